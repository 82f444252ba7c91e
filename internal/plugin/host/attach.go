package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/ring"
)

// forEver stands for no time-out, where one must be given.
const forEver = 100 * 365 * 24 * time.Hour

// FindAttached lists the plugins that have written these files. It leaves out those that it cannot read, and names the first in its error.
func FindAttached(files []string) (found []Found, err error) {
	for _, file := range files {
		a, failure := readAttachment(file)
		if failure == nil {
			path, _ := filepath.Abs(file) // it has just been opened
			found = append(found, Found{Name: a.Name, Path: path, Stamp: StampOf(path), Attached: true})
		} else if err == nil {
			err = fmt.Errorf("cannot attach to %s: %w", file, failure)
		}
	}
	return found, err
}

func readAttachment(path string) (a wire.Attachment, err error) {
	const (
		mostBytes = 1 << 16
		fix       = "start the plugin with " + wire.DebugFlag + ", and give the file that it names"
	)
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() {
		return a, errors.New("there is no such file; " + fix)
	}
	file, err := os.Open(path)
	if err != nil {
		return a, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	err = json.NewDecoder(io.LimitReader(file, mostBytes)).Decode(&a)
	switch {
	case err != nil || !block.ValidName(a.Name):
		return a, errors.New("it does not say where a plugin listens; " + fix)
	case a.Version != wire.Version:
		return a, fmt.Errorf("the plugin speaks protocol version %d, and this flowrun speaks %d; build it against this flowrun's SDK", a.Version, wire.Version)
	case addressOf(a) == nil:
		return a, fmt.Errorf("%s is neither a Unix socket nor on loopback; %s", block.Show(a.Address), fix)
	}
	return a, nil
}

// addressOf is nil unless the address is on this machine.
func addressOf(a wire.Attachment) net.Addr {
	if a.Network == "unix" {
		return &net.UnixAddr{Net: a.Network, Name: a.Address}
	}
	address, err := netip.ParseAddrPort(a.Address)
	if err != nil || a.Network != "tcp" || !address.Addr().IsLoopback() {
		return nil
	}
	return net.TCPAddrFromAddrPort(address)
}

// attach connects to a process that someone else has started. Its child runs no command, and lives as long as the connection.
func (p *Process) attach() error {
	a, err := readAttachment(p.Path)
	if err != nil {
		return fmt.Errorf("cannot be reached: %w", err)
	}
	// The kernel accepts this even for a process that a debugger has stopped.
	probe, err := net.Dial(a.Network, a.Address)
	if err != nil {
		return fmt.Errorf("is no longer running; start it again with %s", wire.DebugFlag)
	}
	_ = probe.Close() // nothing was written
	p.child.adopt(a.PID)
	p.lastID.Store(rand.Uint64() >> 1) // other hosts may use the process too
	if a.Lifeline != "" && ring.Shareable {
		if p.lifeline, err = wire.Dial(a.Lifeline); err != nil {
			return fmt.Errorf("cannot be reached: %w", err)
		}
	}
	if err := p.reattach(a); err != nil {
		return fmt.Errorf("cannot be reached: %w", err)
	}
	attending, err := p.rpc.Attend(p.child.alive, &pb.Empty{})
	if err != nil {
		return p.explain(err)
	}
	go func() {
		_, _ = attending.Recv() // it ends only with the process
		p.child.exited()
	}()
	return nil
}

func (p *Process) reattach(a wire.Attachment) error {
	client := plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          plugin.PluginSet{"flowrun": &grpcPlugin{process: p}},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Reattach: &plugin.ReattachConfig{
			Protocol: plugin.ProtocolGRPC, ProtocolVersion: a.Version, Addr: addressOf(a), Pid: a.PID,
			ReattachFunc: func() (runner.AttachedRunner, error) { return p.child, nil },
			Test:         true, // so that go-plugin leaves the process running
		},
		Logger:          hclog.NewNullLogger(),
		GRPCDialOptions: []grpc.DialOption{grpc.WithIdleTimeout(0), grpc.WithConnectParams(grpc.ConnectParams{MinConnectTimeout: forEver})},
	})
	protocol, err := client.Client()
	if err != nil {
		return err
	}
	if connected, ok := protocol.(*plugin.GRPCClient); ok {
		// Its own Close would tell the plugin to exit.
		context.AfterFunc(p.child.alive, func() { _ = connected.Conn.Close() })
	}
	_, err = protocol.Dispense("flowrun")
	return err
}
