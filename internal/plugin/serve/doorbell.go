package serve

import (
	"cmp"
	"errors"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
)

// threads is read before acceptDoorbells adds to it.
var threads = runtime.GOMAXPROCS(0)

// acceptDoorbells receives a socket for each block. The lifeline closes when the host is gone.
func (s *server) acceptDoorbells(lifeline *wire.Socket) {
	for {
		message, files, err := lifeline.Receive()
		if err != nil || len(files) != 1 {
			lifeline.Close()
			s.hostGone()
			return
		}
		h, err := s.find(uint64(message.Int()))
		if err != nil {
			_ = files[0].Close()
			continue
		}
		// A goroutine that sleeps in the kernel keeps its processor for a while, so each gets one.
		s.mu.Lock()
		runtime.GOMAXPROCS(threads + 1 + min(len(s.blocks), 64))
		s.mu.Unlock()
		go h.answerDoorbell(wire.NewSocket(files[0]), &s.mappings)
	}
}

// answerDoorbell serves a block whose samples lie in shared rings, until the host hangs up.
func (h *hosted) answerDoorbell(doorbell *wire.Socket, all *mappings) {
	debug.SetPanicOnFault(true) // writing to an input then names the author's line
	defer doorbell.Close()
	ports := mappedPorts{all: all, inputs: len(h.step.In), rings: make([]*mapping, len(h.step.In)+len(h.step.Out))}
	defer ports.close()
	for {
		offer, files, err := doorbell.Receive()
		if err != nil {
			return
		}
		ports.files = files
		offer.Offer(&h.step, ports.window)
		err = cmp.Or(ports.err, offer.Err())
		if err == nil {
			err = h.work()
		}
		doorbell.Compose().Answer(&h.step, err, h.log.take())
		if doorbell.Send(nil) != nil {
			return
		}
	}
}

// mappedPorts holds the ring of each port, inputs first.
type mappedPorts struct {
	inputs int
	all    *mappings
	rings  []*mapping
	files  []*os.File // rings that have arrived and are not yet mapped
	err    error
}

func (p *mappedPorts) window(port, newRing, offset, length int) []byte {
	if newRing > 0 {
		p.err = cmp.Or(p.err, p.remap(port, newRing))
	}
	if p.err != nil || p.rings[port] == nil {
		return nil
	}
	return p.rings[port].Window(int64(offset), length)
}

func (p *mappedPorts) remap(port, size int) error {
	if len(p.files) == 0 {
		return errors.New("a ring's descriptor did not arrive; raise the limit on open files")
	}
	fresh, err := p.all.open(p.files[0], size, port >= p.inputs)
	if err = errors.Join(err, p.files[0].Close()); err != nil {
		return err
	}
	if p.rings[port] != nil {
		p.all.release(p.rings[port], true)
	}
	p.rings[port], p.files = fresh, p.files[1:]
	return nil
}

func (p *mappedPorts) close() {
	for _, r := range p.rings {
		if r != nil {
			p.all.release(r, false)
		}
	}
}
