package serve

import (
	"errors"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"

	"google.golang.org/grpc"

	"github.com/flowrun-dsp/flowrun/internal/block"
	"github.com/flowrun-dsp/flowrun/internal/ring"
	"github.com/flowrun-dsp/flowrun/internal/wire"
	"github.com/flowrun-dsp/flowrun/internal/wire/pb"
)

// work runs one step. data holds the bytes of each window, inputs first.
func (h *hosted) work(request *pb.StepRequest, data [][]byte) *pb.StepReply {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i, w := range request.Inputs {
		h.step.In[i] = block.InWindow{Data: data[i], Index: w.Index, Items: int(w.Items), Ended: w.Ended, Tags: wire.Map(w.Tags, wire.ToTag)}
	}
	for i, w := range request.Outputs {
		h.step.Out[i] = block.OutWindow{Data: data[len(request.Inputs)+i], Index: w.Index, Items: int(w.Items)}
	}
	err := h.instance.Step(&h.step)
	return &pb.StepReply{
		Outcome: h.outcome(err), Done: h.step.Done,
		Inputs: wire.Map(h.step.In, func(w block.InWindow) *pb.Moved {
			return &pb.Moved{Items: int64(w.Consumed), Need: int64(w.Need), TagShift: w.TagShift}
		}),
		Outputs: wire.Map(h.step.Out, func(w block.OutWindow) *pb.Moved {
			return &pb.Moved{Items: int64(w.Produced), Need: int64(w.Need), Tags: wire.Map(w.Tags, wire.FromTag)}
		}),
	}
}

// Run serves a block whose samples travel in the messages.
func (s *server) Run(stream grpc.BidiStreamingServer[pb.StepRequest, pb.StepReply]) error {
	var data [][]byte
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		h, err := s.find(request.Id)
		if err != nil {
			return err
		}
		if data == nil {
			data = make([][]byte, len(request.Inputs)+len(request.Outputs))
		}
		outputs := data[len(request.Inputs):]
		for i, w := range request.Inputs {
			data[i] = w.Data
		}
		for i, w := range request.Outputs {
			outputs[i] = slices.Grow(outputs[i][:0], int(w.Length))[:w.Length]
		}
		reply := h.work(request, data)
		for i, moved := range reply.Outputs {
			if w := request.Outputs[i]; moved.Items > 0 {
				moved.Data = outputs[i][:moved.Items*(w.Length/w.Items)]
			}
		}
		if err := stream.Send(reply); err != nil {
			return err
		}
	}
}

// acceptDoorbells receives a socket for each block. The lifeline closes when the host is gone.
func (s *server) acceptDoorbells(lifeline *wire.Socket) {
	threads := runtime.GOMAXPROCS(0)
	for {
		var id pb.BlockId
		files, err := lifeline.Receive(&id)
		if err != nil || len(files) != 1 {
			exit()
		}
		h, err := s.find(id.Id)
		if err != nil {
			_ = files[0].Close()
			continue
		}
		// A goroutine that sleeps in the kernel keeps its processor for a while, so each gets one.
		s.mu.Lock()
		runtime.GOMAXPROCS(threads + 1 + min(len(s.blocks), 64))
		s.mu.Unlock()
		go h.answerDoorbell(wire.NewSocket(files[0]))
	}
}

// answerDoorbell serves a block whose samples lie in shared rings, until the host hangs up.
func (h *hosted) answerDoorbell(doorbell *wire.Socket) {
	debug.SetPanicOnFault(true) // writing to an input then names the author's line
	defer doorbell.Close()
	ports := mappedPorts{rings: make([]*ring.Ring, len(h.step.In)+len(h.step.Out))}
	defer ports.close()
	for {
		var request pb.StepRequest
		files, err := doorbell.Receive(&request)
		if err != nil {
			return
		}
		var reply *pb.StepReply
		if err := ports.locate(&request, files); err != nil {
			reply = &pb.StepReply{Outcome: h.outcome(err)}
		} else {
			reply = h.work(&request, ports.data)
		}
		if doorbell.Send(reply) != nil {
			return
		}
	}
}

// mappedPorts holds the ring of each port, inputs first, and its window in the current step.
type mappedPorts struct {
	rings []*ring.Ring
	data  [][]byte
}

func (p *mappedPorts) locate(request *pb.StepRequest, files []*os.File) error {
	p.data = p.data[:0]
	for i, w := range slices.Concat(request.Inputs, request.Outputs) {
		if w.NewRingBytes > 0 {
			if len(files) == 0 {
				return errors.New("a ring's descriptor did not arrive; raise the limit on open files")
			}
			fresh, err := ring.Map(files[0], int(w.NewRingBytes), i >= len(request.Inputs))
			if err = errors.Join(err, files[0].Close()); err != nil {
				return err
			}
			if p.rings[i] != nil {
				p.rings[i].Close()
			}
			p.rings[i], files = fresh, files[1:]
		}
		var window []byte
		if p.rings[i] != nil {
			window = p.rings[i].Window(w.Offset, int(w.Length))
		}
		p.data = append(p.data, window)
	}
	return nil
}

func (p *mappedPorts) close() {
	for _, r := range p.rings {
		if r != nil {
			r.Close()
		}
	}
}
