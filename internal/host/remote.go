package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/block"
	"github.com/flowrun-dsp/flowrun/internal/wire"
	"github.com/flowrun-dsp/flowrun/internal/wire/pb"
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
	return wire.ToError(outcome)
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
		Waits: reply.Waits, Reads: reply.Reads, Writes: reply.Writes, PID: p.child.pid, Shared: p.shares,
		Inputs: wire.Map(reply.Inputs, func(m *pb.InputDeclared) block.InputDeclared {
			return block.InputDeclared{History: int(m.History), Step: int(m.Step), LookAhead: int(m.LookAhead), ForwardTags: m.ForwardTags}
		}),
		Outputs: wire.Map(reply.Outputs, func(m *pb.OutputDeclared) block.OutputDeclared {
			return block.OutputDeclared{Format: wire.ToFormat(m.Format), Step: int(m.Step), Total: m.Total}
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
		Inputs: wire.Map(setup.Inputs, func(in block.InputSetup) *pb.InputSetup {
			return &pb.InputSetup{Port: int64(in.Port), Name: in.Name, Connected: in.Connected, Format: wire.FromFormat(in.Format)}
		}),
		Outputs: wire.Map(setup.Outputs, func(out block.OutputSetup) *pb.OutputSetup {
			return &pb.OutputSetup{Connected: out.Connected}
		}),
	}, err
}

func (r *remote) Step(step *block.Step) (err error) {
	if r.transport == nil {
		if r.transport, err = r.process.openTransport(r.id, len(step.In)+len(step.Out)); err != nil {
			return r.process.lost(err)
		}
	}
	request := &pb.StepRequest{
		Id: r.id,
		Inputs: wire.Map(step.In, func(w block.InWindow) *pb.Window {
			return &pb.Window{Index: w.Index, Items: int64(w.Items), Length: int64(len(w.Data)), Ended: w.Ended, Tags: wire.Map(w.Tags, wire.FromTag)}
		}),
		Outputs: wire.Map(step.Out, func(w block.OutWindow) *pb.Window {
			return &pb.Window{Index: w.Index, Items: int64(w.Items), Length: int64(len(w.Data))}
		}),
	}
	reply, err := r.transport.exchange(request, step)
	if err != nil {
		return r.process.lost(err)
	}
	if err := r.settle(reply.Outcome); err != nil {
		return err
	}
	if err := r.apply(reply, step); err != nil {
		return fmt.Errorf("%s reported impossible counts: %w%s", r.process, err, r.process.child.words)
	}
	return nil
}

// apply copies a reply into step. The engine checks the counts against the windows.
func (r *remote) apply(reply *pb.StepReply, step *block.Step) error {
	if len(reply.Inputs) != len(step.In) || len(reply.Outputs) != len(step.Out) {
		return fmt.Errorf("it answered for %d inputs and %d outputs", len(reply.Inputs), len(reply.Outputs))
	}
	step.Done = reply.Done
	for i, moved := range reply.Inputs {
		w := &step.In[i]
		w.Consumed, w.Need, w.TagShift = int(moved.Items), int(moved.Need), moved.TagShift
	}
	for i, moved := range reply.Outputs {
		w := &step.Out[i]
		w.Produced, w.Need, w.Tags = int(moved.Items), int(moved.Need), wire.Map(moved.Tags, wire.ToTag)
		if r.process.shares || w.Produced <= 0 || w.Produced > w.Items {
			continue
		}
		if copy(w.Data, moved.Data); len(moved.Data) != w.Produced*(len(w.Data)/w.Items) {
			return fmt.Errorf("it sent %d bytes for %d items", len(moved.Data), w.Produced)
		}
	}
	return nil
}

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
	report := block.Report{Summary: reply.Summary, Results: map[string]json.RawMessage{}}
	for key, text := range reply.ResultsJson {
		if !json.Valid([]byte(text)) {
			err = errors.Join(err, fmt.Errorf("result %q is not JSON", key))
			continue
		}
		report.Results[key] = json.RawMessage(text)
	}
	return report, errors.Join(r.settle(reply.Outcome), err)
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
