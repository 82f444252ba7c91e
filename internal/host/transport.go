package host

import (
	"context"
	"os"

	"google.golang.org/grpc"

	"github.com/flowrun-dsp/flowrun/internal/block"
	"github.com/flowrun-dsp/flowrun/internal/ring"
	"github.com/flowrun-dsp/flowrun/internal/wire"
	"github.com/flowrun-dsp/flowrun/internal/wire/pb"
)

// transport carries one block's steps to its process.
type transport interface {
	// exchange adds to request where the items of step are, sends it, and waits for the reply.
	exchange(request *pb.StepRequest, step *block.Step) (*pb.StepReply, error)
	close()
}

func (p *Process) openTransport(id uint64, ports int) (transport, error) {
	if !p.shares {
		ctx, cancel := context.WithCancel(p.child.alive)
		stream, err := p.rpc.Run(ctx)
		if err != nil {
			cancel()
			return nil, err
		}
		return &grpcTransport{stream, cancel}, nil
	}
	ours, theirs, err := wire.SocketPair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close() //nolint:errcheck // the plugin has its own copy
	p.lifelineMu.Lock()
	defer p.lifelineMu.Unlock()
	if err := p.lifeline.Send(&pb.BlockId{Id: id}, theirs); err != nil {
		ours.Close()
		return nil, err
	}
	return &doorbell{socket: ours, mapped: make([]*ring.Ring, ports), unwatch: context.AfterFunc(p.child.alive, ours.Shutdown)}, nil
}

// grpcTransport puts the items in the messages.
type grpcTransport struct {
	stream grpc.BidiStreamingClient[pb.StepRequest, pb.StepReply]
	cancel context.CancelFunc
}

func (t *grpcTransport) exchange(request *pb.StepRequest, step *block.Step) (*pb.StepReply, error) {
	for i, w := range step.In {
		request.Inputs[i].Data = w.Data
	}
	_ = t.stream.Send(request) // if it fails, Recv has the reason
	return t.stream.Recv()
}

func (t *grpcTransport) close() { t.cancel() }

// doorbell tells the plugin where in the shared rings the items lie.
type doorbell struct {
	socket  *wire.Socket
	mapped  []*ring.Ring // what the plugin has for each port, inputs first
	unwatch func() bool
}

func (d *doorbell) exchange(request *pb.StepRequest, step *block.Step) (*pb.StepReply, error) {
	var files []*os.File
	defer func() {
		for _, file := range files {
			_ = file.Close()
		}
	}()
	locate := func(port int, window *pb.Window, r *ring.Ring, offset int) error {
		if window.Offset = int64(offset); r == d.mapped[port] {
			return nil
		}
		file, err := r.Share(port >= len(step.In))
		if err == nil {
			files, d.mapped[port], window.NewRingBytes = append(files, file), r, int64(r.Size())
		}
		return err
	}
	for i, w := range step.In {
		if err := locate(i, request.Inputs[i], w.Ring, w.Offset); err != nil {
			return nil, err
		}
	}
	for i, w := range step.Out {
		if err := locate(len(step.In)+i, request.Outputs[i], w.Ring, w.Offset); err != nil {
			return nil, err
		}
	}
	if err := d.socket.Send(request, files...); err != nil {
		return nil, err
	}
	reply := &pb.StepReply{}
	unasked, err := d.socket.Receive(reply)
	files = append(files, unasked...)
	return reply, err
}

func (d *doorbell) close() {
	d.unwatch()
	d.socket.Close()
}
