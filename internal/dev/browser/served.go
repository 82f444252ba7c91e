package browser

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"sync"
)

// Served is a flowrun that was started with --ui.
type Served struct {
	Client
	Command *exec.Cmd
	// Wait returns the standard error when the program has exited.
	Wait func() (log string, err error)
}

var printedURL = regexp.MustCompile(`^http://127\.0\.0\.1:\d+/\?token=\w+$`)

// Serve starts the command, and returns when it has printed its page's address. Follow it with Wait.
func Serve(command *exec.Cmd) (*Served, error) {
	stderr, err := command.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := command.Start(); err != nil {
		return nil, err
	}
	s := &Served{Command: command}
	var log strings.Builder
	lines := bufio.NewScanner(io.TeeReader(stderr, &log))
	for s.URL == "" && lines.Scan() {
		s.URL = printedURL.FindString(lines.Text())
	}
	if s.URL == "" {
		return nil, errors.Join(fmt.Errorf("flowrun printed no address:\n%s", &log), command.Wait())
	}
	logged := make(chan struct{})
	go func() {
		defer close(logged)
		_, _ = io.Copy(&log, stderr) // Wait reports what went wrong
	}()
	s.Wait = sync.OnceValues(func() (string, error) {
		<-logged
		return log.String(), command.Wait()
	})
	return s, nil
}
