package engine

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

type stepper func(*block.Step)

func (f stepper) Step(s *block.Step) error   { f(s); return nil }
func (stepper) Close() (block.Report, error) { return block.Report{}, nil }
func (stepper) Release(bool) error           { return nil }

func newStepper(t *testing.T, inputs, outputs, history int, step stepper) *Node {
	format, errFormat := block.ParseFormat("counts i64 @ 1e6")
	n, err := NewNode("node", step, &block.Declared{
		Inputs:  slices.Repeat([]block.InputDeclared{{Step: 1, History: history}}, inputs),
		Outputs: slices.Repeat([]block.OutputDeclared{{Format: format, Step: 1}}, outputs),
	}, make([]string, inputs), make([]string, outputs))
	if err = cmp.Or(errFormat, err); err != nil {
		t.Fatal(err)
	}
	return n
}

func count(s *block.Step) {
	out := &s.Out[0]
	for i := range out.Items {
		binary.LittleEndian.PutUint64(out.Data[8*i:], uint64(out.Index)+uint64(i))
	}
	out.Produced, out.Need, s.Done = out.Items, 1, out.Index > 1e7
}

func pass(s *block.Step) {
	in, out := &s.In[0], &s.Out[0]
	n := copy(out.Data, in.Data[len(in.Data)-8*in.Items:]) / 8
	in.Consumed, out.Produced, in.Need, out.Need = n, n, 1, 1
}

func drop(s *block.Step) { s.In[0].Consumed, s.In[0].Need = s.In[0].Items, 1 }

func TestASwapLeavesTheInputOfAReaderThatGoesInMidStep(t *testing.T) {
	for range 8 {
		inside := make(chan bool)
		source, old, fresh, staying := newStepper(t, 0, 1, 0, count), newStepper(t, 1, 1, 0, pass), newStepper(t, 1, 1, 64, pass), newStepper(t, 1, 0, 0, drop)
		going := newStepper(t, 1, 0, 0, func(s *block.Step) {
			if drop(s); s.In[0].Index == 0 {
				before := bytes.Clone(s.In[0].Data)
				close(inside)
				if time.Sleep(100 * time.Millisecond); !bytes.Equal(before, s.In[0].Data) {
					t.Error("the input changed during the step")
				}
			}
		})
		for _, l := range []Link{{From: source, To: old}, {From: old, To: staying}, {From: old, To: going}} {
			l.Connect()
		}
		e, ended := New([]*Node{source, old, staying, going}, Config{Threads: 3}), make(chan error)
		go func() { ended <- e.Run() }()
		<-inside
		err := e.Swap(Swap{Old: []*Node{old, going}, New: []*Node{fresh}, Links: []Link{{From: source, To: fresh}}, Handovers: []Handover{{Old: old, New: fresh}}, Begun: func(map[*Node]Cut, Place) {}})
		if err = cmp.Or(<-ended, err); err != nil {
			t.Fatal(err)
		}
	}
}
