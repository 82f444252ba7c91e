package host

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

type remoteType struct {
	process *Process
	spec    *block.Spec
}

func (t *remoteType) Spec() (*block.Spec, error) { return t.spec, nil }

// remote is a block in a plugin process.
type remote struct {
	process   *Process
	id        uint64
	log       zerolog.Logger
	transport transport // opened by the first step
	unwatch   func() bool
}

// call makes a control call, within the time-out.
func call[Reply any](p *Process, rpc func(context.Context) (Reply, error)) (Reply, error) {
	ctx, cancel := context.WithTimeout(p.child.alive, p.Timeout)
	defer cancel()
	reply, err := rpc(ctx)
	if err != nil {
		err = p.lost(err)
	}
	return reply, err
}

func (r *remote) settle(outcome *pb.Outcome) error {
	relay(&r.log, outcome.GetLog())
	return wire.ToError(outcome, r.process.marksPanics)
}

func (t *remoteType) New(ctx context.Context, setup block.Setup) (block.Instance, *block.Declared, error) {
	p := t.process
	r := &remote{process: p, id: p.lastID.Add(1), log: setup.Log, unwatch: func() bool { return true }}
	request, err := t.createRequest(r.id, setup)
	if err != nil {
		return nil, nil, err
	}
	reply, err := call(p, func(ctx context.Context) (*pb.CreateReply, error) { return p.rpc.Create(ctx, request) })
	if err == nil {
		err = r.settle(reply.Outcome)
	}
	if err != nil {
		return nil, nil, err
	}
	if reply.Waits {
		// If the call fails the process is lost, and the block's next call says so.
		r.unwatch = context.AfterFunc(ctx, func() { _, _ = p.rpc.Cancel(p.child.alive, &pb.BlockId{Id: r.id}) })
	}
	return r, &block.Declared{
		Waits: reply.Waits, Reports: reply.Reports, Shows: reply.Shows, Workers: int(reply.Workers),
		Reads: reply.Reads, Writes: reply.Writes, PID: p.child.pid, Shared: p.shares, Attached: p.Attached,
		Inputs: wire.Map(reply.Inputs, func(m *pb.InputDeclared) block.InputDeclared {
			return block.InputDeclared{History: int(m.History), Step: int(m.Step), LookAhead: int(m.LookAhead), ForwardTags: m.ForwardTags}
		}),
		Outputs: wire.Map(reply.Outputs, func(m *pb.OutputDeclared) block.OutputDeclared {
			return block.OutputDeclared{Format: wire.ToFormat(m.Format), Step: int(m.Step), Total: m.Total, Irregular: m.Irregular}
		}),
	}, nil
}

func (t *remoteType) createRequest(id uint64, setup block.Setup) (*pb.CreateRequest, error) {
	params, err := t.spec.Resolve(setup.Params)
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(params)
	return &pb.CreateRequest{
		Id: id, Type: t.spec.Name, Name: setup.Name, Seed: setup.Seed, ParamsJson: string(text), LogLevel: setup.Log.GetLevel().String(),
		Workers: int64(setup.Workers),
		Inputs: wire.Map(setup.Inputs, func(in block.InputSetup) *pb.InputSetup {
			return &pb.InputSetup{Port: int64(in.Port), Name: in.Name, Connected: in.Connected, Format: wire.FromFormat(in.Format)}
		}),
		Outputs: wire.Map(setup.Outputs, func(out block.OutputSetup) *pb.OutputSetup {
			return &pb.OutputSetup{Connected: out.Connected}
		}),
	}, err
}

// transport carries one block's steps to its process.
type transport interface {
	// exchange sends a step, waits, and fills in what the block did. An error means that the process is lost.
	exchange(step *block.Step) (answer, error)
	close()
}

// answer is what comes back with a step.
type answer struct {
	log     []string
	failure error // the block's own
}

func (r *remote) Step(step *block.Step) (err error) {
	switch {
	case r.transport != nil:
	case r.process.shares:
		r.transport, err = r.process.openDoorbell(r.id, len(step.In)+len(step.Out))
	default:
		r.transport, err = r.process.openStream(r.id)
	}
	var a answer
	if err == nil {
		a, err = r.transport.exchange(step)
	}
	if err != nil {
		return r.process.lost(err)
	}
	relay(&r.log, a.log)
	return a.failure
}

// OnExit calls f with the reason if the block's process ends before stop is called.
func (r *remote) OnExit(f func(error)) (stop func() bool) {
	return context.AfterFunc(r.process.child.alive, func() { f(r.process.lost(context.Canceled)) })
}

// Kill ends the block's process.
func (r *remote) Kill() {
	r.process.Kill()
	r.process.child.exitsWithin(exitGrace)
}

// LastWords is empty, or a clause to append to an error that the engine finds in a step.
func (r *remote) LastWords() string { return r.process.child.words.String() }

func (r *remote) Close() (block.Report, error) {
	r.unwatch()
	if r.transport != nil {
		r.transport.close()
	}
	reply, err := call(r.process, func(ctx context.Context) (*pb.CloseReply, error) {
		return r.process.rpc.Close(ctx, &pb.BlockId{Id: r.id})
	})
	if err != nil {
		return block.Report{}, err
	}
	results, err := wire.ToValues(reply.ResultsJson)
	return block.Report{Summary: reply.Summary, Results: results, Unseeded: reply.Unseeded}, errors.Join(r.settle(reply.Outcome), err)
}

func (r *remote) Release(commit bool) error {
	outcome, err := call(r.process, func(ctx context.Context) (*pb.Outcome, error) {
		return r.process.rpc.Release(ctx, &pb.ReleaseRequest{Id: r.id, Commit: commit})
	})
	if err != nil {
		return err
	}
	return r.settle(outcome)
}
