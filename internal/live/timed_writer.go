package live

import (
	"net/http"
	"slices"
	"time"
)

// timedWriter drops a client that stops reading, however long the answer is.
type timedWriter struct{ http.ResponseWriter }

func (w timedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w timedWriter) Write(data []byte) (written int, err error) {
	const pieceBytes = 256 << 10
	for piece := range slices.Chunk(data, pieceBytes) {
		_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(patience)) // a broken connection fails next
		n, err := w.ResponseWriter.Write(piece)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}
