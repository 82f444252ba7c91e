package scope

import (
	"sync"
	"sync/atomic"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// mostWindowBytes bounds a window, unless one item is larger.
const mostWindowBytes = 1 << 20

// window holds an unbroken stretch of a stream's latest items.
// Between two frames it takes no more than it holds, so a fast stream costs no more than a slow one, and one that nobody looks at costs nothing.
type window struct {
	ended atomic.Bool

	mu        sync.Mutex
	itemBytes int
	size      int    // in bytes
	room      int    // the bytes that it will take before the next frame
	items     []byte // those of the last frame, and those since
	next      int64  // the index that follows them

	copied []byte // belongs to the caller of latest
}

// open makes room for so many items. Until then the window takes none.
func (w *window) open(itemBytes, items int) {
	size := itemBytes * max(min(items, mostWindowBytes/itemBytes), 1)
	buffer := make([]byte, 0, 2*size)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.itemBytes = itemBytes
	w.size = size
	w.room = size
	w.items = buffer
}

func (w *window) take(index int64, items []byte, _ []block.Tag) (more bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	items = items[:min(len(items), w.room)]
	if len(items) == 0 {
		return true
	}
	if index != w.next {
		w.items = w.items[:0]
	}
	w.items = append(w.items, items...)
	w.room -= len(items)
	w.next = index + int64(len(items)/w.itemBytes)
	return true
}

func (w *window) end() { w.ended.Store(true) }

// latest returns the items and the index of the first, or none if none is new. They are good until the next call.
func (w *window) latest() (first int64, items []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.room == w.size {
		return 0, nil
	}
	w.copied = append(w.copied[:0], w.items[max(len(w.items)-w.size, 0):]...)
	w.items = append(w.items[:0], w.copied...)
	w.room = w.size
	return w.next - int64(len(w.copied)/w.itemBytes), w.copied
}
