package serve

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/rs/zerolog"
	"google.golang.org/grpc"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

type server struct {
	pb.UnimplementedPluginServer
	bundle         block.Bundle
	sharesMemory   bool
	outlivesHosts  bool
	stdout, stderr *os.File // the process's own
	mappings       mappings

	mu     sync.Mutex
	blocks map[uint64]*hosted
}

// hosted is one block of this process.
type hosted struct {
	mu       sync.Mutex // calls come one at a time, but on different goroutines
	instance block.Instance
	cancel   context.CancelFunc
	step     block.Step
	log      logLines
}

// logLines keeps what a block logs, to go out with its next reply.
type logLines struct {
	mu    sync.Mutex
	lines []string
}

func (l *logLines) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines = append(l.lines, wire.Text(string(line)))
	return len(line), nil
}

func (l *logLines) take() (lines []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	lines, l.lines = l.lines, nil
	return lines
}

func (h *hosted) outcome(err error) *pb.Outcome {
	outcome := wire.FromError(err)
	outcome.Log = h.log.take()
	return outcome
}

func (h *hosted) work() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.instance.Step(&h.step)
}

func (s *server) find(id uint64) (*hosted, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if h := s.blocks[id]; h != nil {
		return h, nil
	}
	return nil, fmt.Errorf("no block has the id %d", id)
}

func (s *server) Attend(_ *pb.Empty, stream grpc.ServerStreamingServer[pb.Empty]) error {
	<-stream.Context().Done()
	s.hostGone()
	return nil
}

func (s *server) Describe(context.Context, *pb.Empty) (*pb.Description, error) {
	// go-plugin has put pipes in their place, and what lies in those is lost if the process dies.
	s.mu.Lock()
	os.Stdout, os.Stderr = s.stdout, s.stderr
	s.mu.Unlock()
	description := &pb.Description{Name: s.bundle.Name, SharedMemory: s.sharesMemory, MarksPanics: true}
	for _, t := range s.bundle.Types {
		spec, err := t.Spec()
		if err != nil {
			return nil, err
		}
		description.Blocks = append(description.Blocks, wire.FromSpec(spec))
	}
	return description, nil
}

func (s *server) Create(_ context.Context, request *pb.CreateRequest) (*pb.CreateReply, error) {
	for _, t := range s.bundle.Types {
		if spec, err := t.Spec(); err == nil && spec.Name == request.Type {
			return s.create(t, request)
		}
	}
	return nil, fmt.Errorf("no block type is called %q", request.Type)
}

func (s *server) create(t block.Type, request *pb.CreateRequest) (*pb.CreateReply, error) {
	h := &hosted{}
	level, err := zerolog.ParseLevel(request.LogLevel)
	if err != nil {
		return nil, err
	}
	setup := block.Setup{
		Name: request.Name, Seed: request.Seed, Workers: int(request.Workers), Log: zerolog.New(&h.log).Level(level),
		Inputs: wire.Map(request.Inputs, func(m *pb.InputSetup) block.InputSetup {
			return block.InputSetup{Port: int(m.Port), Name: m.Name, Connected: m.Connected, Format: wire.ToFormat(m.Format)}
		}),
		Outputs: wire.Map(request.Outputs, func(m *pb.OutputSetup) block.OutputSetup {
			return block.OutputSetup{Connected: m.Connected}
		}),
	}
	if err := wire.DecodeJSON(request.ParamsJson, &setup.Params); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	instance, declared, err := t.New(ctx, setup)
	if err != nil {
		cancel()
		return &pb.CreateReply{Outcome: h.outcome(err)}, nil
	}
	h.instance, h.cancel = instance, cancel
	h.step = block.Step{In: make([]block.InWindow, len(setup.Inputs)), Out: make([]block.OutWindow, len(setup.Outputs))}
	s.mu.Lock()
	s.blocks[request.Id] = h
	s.mu.Unlock()
	return &pb.CreateReply{
		Outcome: h.outcome(nil), Waits: declared.Waits, Reports: declared.Reports, Shows: declared.Shows,
		Reads: declared.Reads, Writes: declared.Writes, Workers: int64(declared.Workers),
		Inputs: wire.Map(declared.Inputs, func(d block.InputDeclared) *pb.InputDeclared {
			return &pb.InputDeclared{History: int64(d.History), Step: int64(d.Step), LookAhead: int64(d.LookAhead), ForwardTags: d.ForwardTags}
		}),
		Outputs: wire.Map(declared.Outputs, func(d block.OutputDeclared) *pb.OutputDeclared {
			return &pb.OutputDeclared{Format: wire.FromFormat(d.Format), Step: int64(d.Step), Total: d.Total, Irregular: d.Irregular}
		}),
	}, nil
}

func (s *server) Cancel(_ context.Context, id *pb.BlockId) (*pb.Empty, error) {
	h, err := s.find(id.Id)
	if err != nil {
		return nil, err
	}
	h.cancel()
	return &pb.Empty{}, nil
}

func (s *server) Close(_ context.Context, id *pb.BlockId) (*pb.CloseReply, error) {
	h, err := s.find(id.Id)
	if err != nil {
		return nil, err
	}
	h.cancel()
	h.mu.Lock()
	defer h.mu.Unlock()
	report, err := h.instance.Close()
	return &pb.CloseReply{
		Outcome: h.outcome(err), Summary: wire.Text(report.Summary), ResultsJson: wire.FromValues(report.Results), Unseeded: report.Unseeded,
	}, nil
}

func (s *server) Release(_ context.Context, request *pb.ReleaseRequest) (*pb.Outcome, error) {
	h, err := s.find(request.Id)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	delete(s.blocks, request.Id)
	s.mu.Unlock()
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.outcome(h.instance.Release(request.Commit)), nil
}
