//go:build (amd64 || arm64) && !purego

package simd

// layout is the way in which an FFT's pass stores its results.
type layout int

const (
	split       layout = iota
	interleaved        // as complex64
	swapped            // as complex64, with the parts exchanged
)

// cachedSize values and their twiddles fill a first-level cache of 32 KiB.
const cachedSize = 2048

// joinLeaves runs the assembly's passes on work, and the last of them into out.
func (f *FFT) joinLeaves(out, work []complex64, result layout) {
	last := len(f.passes) - 1
	if f.size > cachedSize {
		joinInParts(work, f.passes[:last])
	} else {
		joinAll(work, f.passes[:last])
	}
	f.passes[last].join(out, work, result)
}

func joinAll(work []complex64, passes []fftPass) {
	for i := range passes {
		passes[i].join(work, work, split)
	}
}

// joinInParts is joinAll, but finishes one part of work before it starts the next, so that each stays in the cache.
func joinInParts(work []complex64, passes []fftPass) {
	last := &passes[len(passes)-1]
	length := last.radix * last.span
	if length <= cachedSize {
		length *= cachedSize / length
		for start := 0; start < len(work); start += length {
			joinAll(work[start:min(start+length, len(work))], passes)
		}
		return
	}
	for start := 0; start < len(work); start += length {
		part := work[start : start+length]
		joinInParts(part, passes[:len(passes)-1])
		last.join(part, part, split)
	}
}
