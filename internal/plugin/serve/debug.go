package serve

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/hashicorp/go-plugin"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/runtime/ring"
)

// awaitHosts serves every host that attaches, until Ctrl-C. It is for a process that its author has started, as under Delve.
func (s *server) awaitHosts() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	folder, err := os.MkdirTemp(wire.SocketParent(), "flowrun-debug")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder) //nolint:errcheck // it holds only sockets
	if err := os.Setenv(wire.SocketDirVariable, folder); err != nil {
		return err
	}
	s.outlivesHosts = true
	a := wire.Attachment{Version: wire.Version, Name: s.bundle.Name, PID: os.Getpid()}
	if ring.Shareable {
		a.Lifeline = filepath.Join(folder, "lifeline")
		s.sharesMemory = true
		if err := wire.Listen(a.Lifeline, s.acceptDoorbells); err != nil {
			return err
		}
	}
	listening := make(chan *plugin.ReattachConfig, 1)
	ended := make(chan struct{})
	config := s.config()
	config.Test = &plugin.ServeTestConfig{Context: ctx, ReattachConfigCh: listening, CloseCh: ended}
	go plugin.Serve(config)
	select {
	case reattach := <-listening:
		a.Network = reattach.Addr.Network()
		a.Address = reattach.Addr.String()
	case <-ended:
		return errors.New("cannot listen in " + folder)
	}
	file := a.Name + wire.AttachmentSuffix
	text, _ := json.Marshal(a) // it holds only text and numbers
	if err := os.WriteFile(file, append(text, '\n'), 0o600); err != nil {
		return fmt.Errorf("%w; start the plugin in a folder that you can write to", err)
	}
	defer os.Remove(file) //nolint:errcheck // a host can tell a stale one
	fmt.Fprintf(os.Stderr, "The plugin %q waits for flowrun, until Ctrl-C. In another terminal, in this folder:\n  flowrun FLOW --attach %s\n", a.Name, file)
	<-ctx.Done()
	return nil
}
