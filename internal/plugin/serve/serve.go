// Package serve is the plugin's end of the protocol.
package serve

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/profile"
)

// Serve answers the host that started this process, and exits when the host is done or gone.
func Serve(bundle block.Bundle) {
	s := &server{bundle: bundle, blocks: map[uint64]*hosted{}, stdout: os.Stdout, stderr: os.Stderr}
	if os.Getenv(wire.Handshake.MagicCookieKey) != wire.Handshake.MagicCookieValue {
		s.serveByHand()
	}
	stopProfile = profile.Start(bundle.Name)
	if fd, err := strconv.Atoi(os.Getenv(wire.LifelineVariable)); err == nil {
		s.sharesMemory = true
		go s.acceptDoorbells(wire.NewSocket(os.NewFile(uintptr(fd), "lifeline")))
	}
	plugin.Serve(s.config())
	exit()
}

// serveByHand is for a process that no host has started. It does not return.
func (s *server) serveByHand() {
	if !slices.Contains(os.Args[1:], wire.DebugFlag) {
		fmt.Fprintf(os.Stderr, "This is the flowrun plugin %q. It is started by flowrun:\n  flowrun FLOW --plugin-path %s\n",
			s.bundle.Name, filepath.Dir(os.Args[0]))
		fmt.Fprintf(os.Stderr, "To start it yourself, as under a debugger, give it %s.\n", wire.DebugFlag)
		os.Exit(2)
	}
	if err := s.awaitHosts(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func (s *server) config() *plugin.ServeConfig {
	return &plugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         plugin.PluginSet{"flowrun": &grpcPlugin{server: s}},
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(wire.MaxMessageBytes))...)
		},
	}
}

// hostGone ends the process, unless it waits for the next host.
func (s *server) hostGone() {
	if !s.outlivesHosts {
		exit()
	}
}

var stopProfile func() error

// exit leaves nothing behind, since a host that was killed cannot tidy up.
func exit() {
	if err := stopProfile(); err != nil {
		fmt.Fprintln(os.Stderr, "no profile:", err)
	}
	if dir := os.Getenv(wire.SocketDirVariable); dir != "" {
		sockets, _ := filepath.Glob(filepath.Join(dir, "plugin*"))
		for _, path := range append(sockets, dir) {
			_ = os.Remove(path)
		}
	}
	os.Exit(0)
}

type grpcPlugin struct {
	plugin.NetRPCUnsupportedPlugin
	server *server
}

func (p *grpcPlugin) GRPCServer(_ *plugin.GRPCBroker, s *grpc.Server) error {
	pb.RegisterPluginServer(s, p.server)
	return nil
}

func (*grpcPlugin) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}
