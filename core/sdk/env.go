package sdk

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Env is a block's view of the run. A block may keep it after Init.
type Env struct {
	ctx      context.Context
	setup    *block.Setup
	declared *block.Declared
	random   *rand.Rand
	hooks    *hooks
}

// Name is the block's name in the flow, such as "rx/combine".
func (e Env) Name() string { return e.setup.Name }

// Log returns a logger whose lines reach the user under the block's name.
func (e Env) Log() *zerolog.Logger { return &e.setup.Log }

// Rand returns the block's generator, which is keyed by the run's seed and the block's name.
// A sweep gives one trial to a flow in which no block draws from it.
func (e Env) Rand() *rand.Rand { return e.random }

func newSource(setup block.Setup) rand.PCG {
	key := sha256.Sum256(fmt.Appendf(nil, "%d/%s", setup.Seed, setup.Name))
	return *rand.NewPCG(binary.LittleEndian.Uint64(key[:]), binary.LittleEndian.Uint64(key[8:]))
}

// Waits declares, in Init, that Work may wait on the outside world: a clock, a pipe, a
// socket. The block gets a thread of its own, and its waiting is no deadlock. Work must
// stop waiting when the returned context ends: on Ctrl-C, when the run fails, or when its
// output is no longer wanted. A source may then return the context's error, which counts as
// [Done]. A block with inputs should go on and drain them; if it returns the error, the run fails.
func (e Env) Waits() context.Context {
	e.declared.Waits = true
	return e.ctx
}

// Reads declares, in Init, files that the block reads. A run that would write one is refused.
func (e Env) Reads(paths ...string) { e.declared.Reads = append(e.declared.Reads, paths...) }

// Writes declares, in Init, files that the block writes. Here and in Reads, "-" is the standard stream.
func (e Env) Writes(paths ...string) { e.declared.Writes = append(e.declared.Writes, paths...) }
