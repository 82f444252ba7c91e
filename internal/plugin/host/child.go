package host

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// child runs a plugin's executable for go-plugin. Unlike go-plugin's own runner it kills the
// whole process group, keeps the child off our standard input, and remembers how it ended.
type child struct {
	command   *exec.Cmd
	socketDir string
	words     *lastWords
	alive     context.Context // ends when the process has exited and its output is read
	exited    context.CancelFunc

	handshake     *io.PipeReader
	handshakeDone *io.PipeWriter

	mu        sync.Mutex
	pid       int
	killed    bool
	adopted   bool // someone else started the process, which is never signalled
	firstLine []byte
	greeted   bool
}

func newChild(log zerolog.Logger) *child {
	c := &child{words: &lastWords{log: log}}
	c.alive, c.exited = context.WithCancel(context.Background())
	c.handshake, c.handshakeDone = io.Pipe()
	return c
}

func (c *child) Start(context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.killed {
		return context.Canceled
	}
	c.command.Stdout, c.command.Stderr = c, c.words
	c.command.WaitDelay = exitGrace / 4 // a grandchild may keep the pipes open
	if err := start(c.command); err != nil {
		return err
	}
	c.pid = c.command.Process.Pid
	go func() {
		_ = c.command.Wait() // ProcessState tells how it went
		killGroup(c.command.Process)
		_ = c.handshakeDone.Close()
		c.exited()
	}()
	return nil
}

func (c *child) adopt(pid int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pid = pid
	c.adopted = true
	if c.killed {
		c.exited()
	}
}

// Write takes the child's standard output. The first line is the handshake.
func (c *child) Write(data []byte) (int, error) {
	const longestHandshake = 4096
	c.mu.Lock()
	if c.greeted {
		c.mu.Unlock()
		return c.words.Write(data)
	}
	line, rest, whole := bytes.Cut(data, []byte("\n"))
	c.firstLine = append(c.firstLine, line...)
	c.greeted = whole || len(c.firstLine) > longestHandshake
	greeted := c.greeted
	c.mu.Unlock()
	if greeted {
		_, _ = fmt.Fprintf(c.handshakeDone, "%s\n", c.firstLine)
		_, _ = c.words.Write(rest)
	}
	return len(data), nil
}

// handshakeLine is go-plugin's 1|VERSION|NETWORK|ADDRESS|….
var handshakeLine = regexp.MustCompile(`^1\|(\d+)\|(?:unix|tcp)\|`)

// explainStart completes the sentence "The plugin …" about a handshake that failed.
func (c *child) explainStart(err error) error {
	if c.ID() == "" {
		return fmt.Errorf("cannot start: %w", err)
	}
	c.mu.Lock()
	line := string(c.firstLine)
	c.mu.Unlock()
	handshake := handshakeLine.FindStringSubmatch(line)
	switch {
	case line == "" && c.exitsWithin(exitGrace):
		return fmt.Errorf("ended before its handshake (%s)", c.command.ProcessState)
	case handshake == nil:
		return fmt.Errorf("printed %s to standard output in place of its handshake; print to standard error, or use the block's log",
			block.Show(line))
	case handshake[1] != strconv.Itoa(wire.Version):
		return fmt.Errorf("speaks protocol version %s, and this flowrun speaks %d; build it against this flowrun's SDK", handshake[1], wire.Version)
	}
	return errors.New("cannot be reached: " + err.Error())
}

func (c *child) exitsWithin(limit time.Duration) bool {
	if c.ID() == "" {
		return true
	}
	select {
	case <-c.alive.Done():
		return true
	case <-time.After(limit):
		return false
	}
}

func (c *child) Kill(context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.killed = true
	switch {
	case c.adopted:
		c.exited()
	case c.pid != 0 && c.alive.Err() == nil:
		killGroup(c.command.Process)
	}
	return nil
}

func (c *child) ID() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pid == 0 {
		return ""
	}
	return strconv.Itoa(c.pid)
}

func (c *child) Wait(context.Context) error {
	<-c.alive.Done()
	return nil
}

func (c *child) Name() string                  { return c.command.Path }
func (c *child) Stdout() io.ReadCloser         { return c.handshake }
func (*child) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (*child) Diagnose(context.Context) string { return "" }
func (*child) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}
func (*child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
