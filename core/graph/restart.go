package graph

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// runner is a block as the engine steps it. If the block's process is lost and may restart, the
// runner makes the block again, and that goes on from the last step committed.
type runner struct {
	block.Instance
	graph    *Graph
	block    *flowfile.Block
	ctx      context.Context
	setup    block.Setup
	declared *block.Declared

	blockType block.Type // graph.mu guards blockType and pid
	pid       int
	restarts  int    // which graph.mu guards too
	crash     string // the cause of the last
	display   display
	unwatch   func() bool
	shifts    []int64 // the last TagShift of each input
	erasures  []int64 // items still to be written for each output, in place of those that were lost
	fresh     bool    // made again, and not yet stepped
}

func (r *runner) plugin() string {
	name, _, _ := strings.Cut(r.block.Type, ".")
	return name
}

// mind has the run fail if a member's process ends and may not restart, even while its blocks are idle.
func (g *Graph) mind(members []*member) {
	for _, m := range members {
		r := m.runner
		r.shifts = make([]int64, len(r.declared.Inputs))
		r.erasures = make([]int64, len(r.declared.Outputs))
		r.watchProcess()
	}
}

func (r *runner) watchProcess() {
	remote, ok := r.Instance.(interface{ OnExit(func(error)) func() bool })
	if !ok {
		return
	}
	pid := r.pid
	r.unwatch = remote.OnExit(func(err error) {
		time.Sleep(300 * time.Millisecond) // a block that was in a step is likelier to be the cause
		if _, ok := r.mayRestart(pid); !ok {
			r.graph.engine.Fail(fmt.Errorf("%s: %w", r.block.Name, err))
		}
	})
}

// mayRestart counts the loss of a process, once, and tells whether the budget covers it.
// A block that writes files cannot take them up again, and an attached plugin is not ours to restart.
func (r *runner) mayRestart(pid int) (note string, ok bool) {
	r.graph.mu.Lock()
	defer r.graph.mu.Unlock()
	// A process restarts as a whole, so the largest restart among its blocks covers them all.
	allowed := r.block.Restart
	for _, m := range r.graph.design.members {
		if m.runner.plugin() == r.plugin() {
			allowed = max(allowed, m.Restart)
		}
	}
	if allowed == 0 || len(r.declared.Writes) > 0 || r.declared.Attached {
		return "", false
	}
	lost := r.graph.lost[r.plugin()]
	if !slices.Contains(lost, pid) {
		lost = append(lost, pid)
		r.graph.lost[r.plugin()] = lost
	}
	return fmt.Sprintf("restart %d of %d", len(lost), allowed), len(lost) <= allowed
}

func isLost(err error) bool { return err != nil && errors.As(err, new(*host.Lost)) }

func (r *runner) Step(step *block.Step) error {
	for {
		if r.fresh && r.catchUp(step) {
			return nil
		}
		r.fresh = false
		err := r.Instance.Step(step)
		remote, isRemote := r.Instance.(interface{ Kill() })
		crashed := isLost(err) || isRemote && block.IsPanic(err)
		if !crashed {
			for i := range r.shifts {
				r.shifts[i] = step.In[i].TagShift
			}
			if err == nil && r.declared.Shows {
				r.showIfWanted()
			}
			return err
		}
		note, ok := r.mayRestart(r.pid)
		if !ok || r.graph.engine.Err() != nil { // a failed run kills the plugins that hang
			return err
		}
		r.setup.Log.Warn().Msgf("%s, because %v", note, err)
		r.noteCrash(err)
		if isRemote {
			remote.Kill() // after a panic it is still running
		}
		if err := r.remake(); err != nil {
			return fmt.Errorf("cannot restart: %w", err)
		}
		r.countErasures(step)
	}
}

func (r *runner) noteCrash(cause error) {
	r.graph.mu.Lock()
	defer r.graph.mu.Unlock()
	r.restarts++
	r.crash = cause.Error()
}

func (r *runner) remake() error {
	r.unwatch()
	_, _ = r.Instance.Close() // it fails, and frees our end of the transport
	// Another block may bring the new process down before this one is made in it. That loss is counted there.
	const attempts = 16
	blockType := r.blockType
	var instance block.Instance
	var declared *block.Declared
	var err error
	for range attempts {
		r.graph.catalog.Forget(blockType)
		blockType, err = r.graph.typeOf(r.block)
		if err == nil {
			instance, declared, err = blockType.New(r.ctx, r.setup)
		}
		if !isLost(err) {
			break
		}
	}
	if err != nil {
		return err
	}
	r.graph.mu.Lock()
	r.Instance = instance
	r.blockType = blockType
	r.pid = declared.PID
	r.fresh = true
	r.graph.mu.Unlock()
	r.watchProcess()
	if !samePorts(declared, r.declared) || declared.Shared != r.declared.Shared {
		return errors.New("the block now declares other formats or windows; run the flow again")
	}
	return nil
}

// countErasures finds how far each output had fallen behind the inputs. The lost process held those items.
func (r *runner) countErasures(step *block.Step) {
	for o := range step.Out {
		due := int64(-1)
		for i, in := range r.setup.Inputs {
			ratio := r.declared.Outputs[o].Format.Rate.Over(in.Format.Rate)
			// A block that delays has its tail still to come, so only a skip counts.
			items := ratio.Times(step.In[i].Index + min(r.shifts[i], 0))
			if in.Connected && (due < 0 || items < due) {
				due = items
			}
		}
		r.erasures[o] = -max(due-step.Out[o].Index, 0) // negative until the run is tagged
		if step.Out[o].Adrift {
			r.erasures[o] = 0 // no rate tells how many were held, and zeros would pass for items
		}
	}
}

// catchUp writes the erasures and tells the engine what the new block needs. It tells whether that used up the step.
func (r *runner) catchUp(step *block.Step) (used bool) {
	step.Done = false
	for i, in := range r.declared.Inputs {
		w := &step.In[i]
		w.Consumed = 0
		w.Need = in.Step + in.LookAhead
		w.TagShift = r.shifts[i]
		used = used || w.Items < w.Need && !w.Ended
	}
	for o, out := range r.declared.Outputs {
		w := &step.Out[o]
		w.Produced = 0
		w.Need = out.Step
		w.Tags = nil
		if r.erasures[o] < 0 && w.Items > 0 {
			r.erasures[o] = -r.erasures[o]
			w.Tags = []block.Tag{{Index: w.Index, Key: sdk.TagErased, Value: strconv.FormatInt(r.erasures[o], 10)}}
			r.setup.Log.Warn().Msgf("the restart erases %s from index %d", text.Count(r.erasures[o], "item", "items"), w.Index)
		}
		if r.erasures[o] != 0 {
			w.Produced = int(min(max(r.erasures[o], 0), int64(w.Items)))
			w.Need = max(w.Need, 1)
			clear(w.Data[:w.Produced*out.Format.ItemBytes()])
			r.erasures[o] -= int64(w.Produced)
			used = true
		}
		used = used || w.Items < w.Need
	}
	return used
}

// LastWords is for the engine's errors about a step.
func (r *runner) LastWords() string {
	if remote, ok := r.Instance.(interface{ LastWords() string }); ok {
		return remote.LastWords()
	}
	return ""
}

func (r *runner) Close() (block.Report, error) {
	if r.unwatch != nil {
		r.unwatch()
	}
	report, err := r.Instance.Close()
	if r.forgives(err) {
		r.setup.Log.Warn().Msg("its results were lost with its process")
		return report, nil
	}
	return report, err
}

func (r *runner) Release(commit bool) error {
	if err := r.Instance.Release(commit); !r.forgives(err) {
		return err
	}
	return nil
}

// forgives tells whether err is the loss of a process that might have restarted, had there been more to do.
func (r *runner) forgives(err error) (ok bool) {
	if isLost(err) {
		_, ok = r.mayRestart(r.pid)
	}
	return ok
}
