package files

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/npy"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
)

// numPy writes an array whose first axis is the items.
type numPy struct {
	*raw
	format sdk.Format
}

func newNumPy(file *outfile.File, format sdk.Format) (writer, error) {
	return numPy{newRaw(file, format, nil), format}, checkNoPipe(file)
}

// checkNoPipe is for a format whose header counts the items.
func checkNoPipe(file *outfile.File) error {
	if file.IsStream() {
		return fmt.Errorf("%s is a pipe or a device, and this format's header is written last; name a file", file.Path)
	}
	return nil
}

func (n numPy) begin() error { return n.writeHeader(npy.Header(n.format, 0)) }

func (n numPy) end(items int64) error {
	_, err := n.file.WriteAt(npy.Header(n.format, items), 0)
	return err
}
