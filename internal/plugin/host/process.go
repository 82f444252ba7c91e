// Package host starts plugin processes and presents their blocks to the engine.
package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"github.com/rs/zerolog"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/ring"
)

const (
	// DefaultTimeout is how long a plugin has to start, and to answer any call but a step.
	DefaultTimeout = 10 * time.Second
	// exitGrace is how long a plugin has to exit by itself.
	exitGrace = time.Second
)

// Launch says how to start a plugin.
type Launch struct {
	Name    string
	Path    string // of the executable; empty for a stock plugin, which this program serves
	GRPC    bool   // send samples over gRPC even where memory can be shared
	Timeout time.Duration
	Log     zerolog.Logger

	// Attached tells that the plugin runs already, and that Path is the file in which it says where it listens.
	Attached bool
}

// Process is a running plugin.
type Process struct {
	Launch
	Bundle block.Bundle

	child    *child
	client   *plugin.Client
	rpc      pb.PluginClient
	hangUp   context.CancelFunc
	lastID   atomic.Uint64
	stopOnce sync.Once
	killed   bool // it did not exit when asked

	marksPanics bool // as its description says

	lifelineMu sync.Mutex
	lifeline   *wire.Socket
	shares     bool
}

// Start runs a plugin and reads its description. Cancelling ctx abandons the start.
func Start(ctx context.Context, launch Launch) (*Process, error) {
	launch.Timeout = cmp.Or(launch.Timeout, DefaultTimeout)
	connect := (*Process).connect
	if launch.Attached {
		launch.Timeout = forEver
		connect = (*Process).attach
	}
	p := &Process{Launch: launch, child: newChild(launch.Log.With().Str("block", launch.Name).Logger()), hangUp: func() {}}
	starting, cancel := context.WithTimeout(ctx, p.Timeout)
	defer cancel()
	defer context.AfterFunc(starting, p.Kill)()
	err := connect(p)
	if err == nil {
		err = p.describe()
	}
	if err == nil {
		p.Log.Debug().Msgf("%s is process %d", p, p.child.pid)
		return p, nil
	}
	p.Kill()
	p.Stop()
	if errors.Is(starting.Err(), context.DeadlineExceeded) {
		err = fmt.Errorf("did not start within %v", p.Timeout)
	}
	return nil, fmt.Errorf("%s %w%s", p, err, p.child.words)
}

func (p *Process) String() string {
	if p.Path == "" {
		return fmt.Sprintf("plugin %q", p.Name)
	}
	return fmt.Sprintf("plugin %q (%s)", p.Name, p.Path)
}

func (p *Process) connect() error {
	command, err := p.command()
	if err != nil {
		return fmt.Errorf("cannot start: %w", err)
	}
	for _, file := range command.ExtraFiles {
		defer file.Close() //nolint:errcheck // the child has its own copy
	}
	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          plugin.PluginSet{"flowrun": &grpcPlugin{process: p}},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		RunnerFunc: func(_ hclog.Logger, handshake *exec.Cmd, socketDir string) (runner.Runner, error) {
			command.Env = append(command.Env, handshake.Env...)
			p.child.command = command
			p.child.socketDir = socketDir
			return p.child, nil
		},
		UnixSocketConfig: &plugin.UnixSocketConfig{TempDir: wire.SocketParent()},
		SkipHostEnv:      true,
		StartTimeout:     2 * p.Timeout, // Start's own deadline comes first
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       p.child.words,
		SyncStderr:       p.child.words,
		GRPCDialOptions:  []grpc.DialOption{grpc.WithIdleTimeout(0)},
	})
	// Once connected nobody needs the socket's name, so even SIGKILL leaves nothing behind.
	defer func() { _ = os.RemoveAll(p.child.socketDir) }()
	connection, err := p.client.Client()
	if err == nil {
		_, err = connection.Dispense("flowrun")
	}
	if err != nil {
		return p.child.explainStart(err)
	}
	var attending context.Context
	attending, p.hangUp = context.WithCancel(context.Background())
	if _, err = p.rpc.Attend(attending, &pb.Empty{}); err != nil {
		return p.explain(err)
	}
	return nil
}

func (p *Process) command() (*exec.Cmd, error) {
	command := &exec.Cmd{Path: p.Path, Args: []string{p.Path}, SysProcAttr: childAttributes()}
	var stock, lifeline string
	var err error
	if p.Path == "" {
		if os.Getenv(wire.StockVariable) != "" {
			return nil, errors.New("this program was itself started as a plugin; call plugins.ServeIfAsked first in main")
		}
		if command.Path, err = ownExecutable(); err != nil {
			return nil, err
		}
		stock, command.Args = p.Name, []string{Prefix + p.Name} // what ps shows
	}
	if ring.Shareable {
		var theirs *os.File
		if p.lifeline, theirs, err = wire.SocketPair(); err != nil {
			return nil, err
		}
		command.ExtraFiles = []*os.File{theirs}
		lifeline = "3"
	}
	command.Env = append(os.Environ(), wire.StockVariable+"="+stock, wire.LifelineVariable+"="+lifeline)
	return command, nil
}

func (p *Process) describe() error {
	description, err := p.rpc.Describe(p.child.alive, &pb.Empty{})
	if err != nil {
		return p.explain(err)
	}
	p.Name = cmp.Or(p.Name, description.Name)
	if description.Name != p.Name {
		return fmt.Errorf("calls itself %q; rename the file to %s%[1]s, or the plugin to %[3]q", description.Name, Prefix, p.Name)
	}
	p.shares = description.SharedMemory && p.lifeline != nil && !p.GRPC
	p.marksPanics = description.MarksPanics
	p.Bundle.Name = p.Name
	for _, m := range description.Blocks {
		spec, err := wire.ToSpec(m)
		if err != nil {
			return fmt.Errorf("describes a block wrongly: %w", err)
		}
		p.Bundle.Types = append(p.Bundle.Types, &remoteType{p, spec})
	}
	return nil
}

// explain completes the sentence "The plugin …" about a call that got no proper answer.
func (p *Process) explain(err error) error {
	s, isStatus := status.FromError(err)
	switch {
	case s.Code() == codes.DeadlineExceeded:
		p.Kill()
		return fmt.Errorf("did not answer within %v", p.Timeout)
	case isStatus && (s.Code() == codes.Unknown || s.Code() == codes.Unimplemented):
		return errors.New("failed: " + strings.TrimSpace(s.Message()))
	case p.Attached && p.child.exitsWithin(exitGrace):
		return errors.New("has gone; its own terminal may say why")
	case p.child.exitsWithin(exitGrace):
		return fmt.Errorf("died (%s)", p.child.command.ProcessState)
	}
	p.Kill()
	return fmt.Errorf("broke the protocol: %w", err)
}

// Lost is the error of a block whose process can no longer be used.
type Lost struct{ error }

// ProcessLost marks the error for packages that do not import this one.
func (*Lost) ProcessLost() {}

func (p *Process) lost(err error) error {
	err = p.explain(err)
	return &Lost{fmt.Errorf("%s %w%s", p, err, p.child.words)}
}

// Serves tells whether t is one of the process's types.
func (p *Process) Serves(t block.Type) bool {
	remote, ok := t.(*remoteType)
	return ok && remote.process == p
}

// Alive tells whether the process runs, and has not been killed.
func (p *Process) Alive() bool {
	p.child.mu.Lock()
	defer p.child.mu.Unlock()
	return !p.child.killed && p.child.alive.Err() == nil
}

// Kill ends the process at once, and with it any call under way. Of an attached one it ends only the connection.
func (p *Process) Kill() { _ = p.child.Kill(context.Background()) }

// Stop asks the process to exit, kills it if it does not, and returns when it is gone.
func (p *Process) Stop() {
	p.stopOnce.Do(func() {
		p.hangUp()
		if p.Attached {
			p.Kill()
		}
		p.killed = !p.child.exitsWithin(exitGrace)
		p.Kill()
		if p.client != nil {
			p.client.Kill()
		}
		if p.lifeline != nil {
			p.lifeline.Close()
		}
	})
}

// CleanExit says, after Stop, why the process did not end as it should.
func (p *Process) CleanExit() error {
	if p.killed {
		return fmt.Errorf("%s was still running %v after the host hung up", p, exitGrace)
	}
	if state := p.child.command.ProcessState; !state.Success() {
		return fmt.Errorf("%s ended with %s%s", p, state, p.child.words)
	}
	return nil
}

// CPU is the processor time that the process used. It is known after Stop.
func (p *Process) CPU() time.Duration {
	if p.child.command == nil || p.child.command.ProcessState == nil {
		return 0
	}
	state := p.child.command.ProcessState
	return state.UserTime() + state.SystemTime()
}

type grpcPlugin struct {
	plugin.NetRPCUnsupportedPlugin
	process *Process
}

func (*grpcPlugin) GRPCServer(*plugin.GRPCBroker, *grpc.Server) error { return errors.ErrUnsupported }

func (g *grpcPlugin) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, connection *grpc.ClientConn) (any, error) {
	g.process.rpc = pb.NewPluginClient(connection)
	return g.process.rpc, nil
}
