package sigmf

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sort"

	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/suggest"
)

// Recording is a file of samples, and what is known of it.
type Recording struct {
	Meta     *Meta
	Type     Datatype
	Channels int
	Files    []string // the data, and then the metadata if there is any
	Samples  int64    // on each channel
	Leftover int64    // bytes of a last sample that was cut short

	runs    []run
	file    *os.File
	scratch []byte
}

// run is samples that lie one after another, up to the next run.
type run struct{ firstSample, firstByte int64 }

// RawTypes gives the datatype that a raw file's ending stands for.
var RawTypes = map[string]string{".cf32": "cf32_le", ".cfile": "cf32_le", ".cs16": "ci16_le", ".cs8": "ci8", ".cu8": "cu8"}

// Open describes a SigMF recording, named by either of its files or by their stem.
func Open(path string) (*Recording, error) {
	metaPath := Stem(path) + MetaSuffix
	meta, err := readMeta(metaPath)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(path); err == nil {
			return nil, fmt.Errorf("%s has no %s beside it; add that file, or give the format and sample rate of the raw samples", path, filepath.Base(metaPath))
		}
		return nil, missing(path)
	}
	if err != nil {
		return nil, err
	}
	dataPath := Stem(path) + DataSuffix
	if name := meta.Global.Dataset; name != "" {
		if name != filepath.Base(name) {
			return nil, fmt.Errorf("%s: core:dataset must be the name of a file in the same folder, not %q", metaPath, name)
		}
		dataPath = filepath.Join(filepath.Dir(path), name)
	}
	return describe(meta, dataPath, metaPath)
}

// OpenRaw describes a file that holds nothing but samples.
func OpenRaw(path, datatype string, channels int) (*Recording, error) {
	return describe(&Meta{Global: Global{Datatype: datatype, Channels: new(Count(channels))}}, path)
}

func missing(path string) error {
	var names []string
	entries, _ := os.ReadDir(filepath.Dir(path)) // with no folder there is nothing to suggest
	for _, entry := range entries[:min(len(entries), 1000)] {
		names = append(names, entry.Name())
	}
	if near := suggest.Nearest(filepath.Base(path), names); near != "" && Stem(near) != Stem(filepath.Base(path)) {
		return fmt.Errorf("there is no recording %s; did you mean %q?", path, near)
	}
	return fmt.Errorf("there is no recording %s; give the path of a %s file that has its %s beside it", path, MetaSuffix, DataSuffix)
}

func describe(meta *Meta, files ...string) (*Recording, error) {
	r := &Recording{Meta: meta, Channels: 1, Files: files}
	var err error
	if r.Type, err = ParseDatatype(meta.Global.Datatype); err != nil {
		return nil, fmt.Errorf("%s: %w", files[len(files)-1], err)
	}
	if meta.Global.Channels != nil {
		r.Channels = int(*meta.Global.Channels)
	}
	info, err := os.Stat(files[0])
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, missing(files[0])
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a regular file; save the samples to one", files[0])
	}
	r.layOut(max(info.Size()-int64(meta.Global.TrailingBytes), 0))
	return r, nil
}

func (r *Recording) sampleBytes() int64 { return int64(r.Channels * r.Type.Parts() * r.Type.Bytes) }

// Position converts an index of the metadata, which counts from core:offset, to a sample of the file.
func (r *Recording) Position(index Count) int64 { return max(int64(index-r.Meta.Global.Offset), 0) }

// layOut finds the samples between the captures' headers, in a file of size bytes.
func (r *Recording) layOut(size int64) {
	last := run{}
	r.runs = []run{last}
	for _, capture := range r.Meta.Captures {
		start := r.Position(capture.Start)
		if capture.HeaderBytes == 0 || start-last.firstSample > (size-last.firstByte)/r.sampleBytes() {
			continue
		}
		last = run{start, min(last.firstByte+(start-last.firstSample)*r.sampleBytes()+int64(capture.HeaderBytes), size)}
		r.runs = append(r.runs, last)
	}
	r.Samples, r.Leftover = last.firstSample+(size-last.firstByte)/r.sampleBytes(), (size-last.firstByte)%r.sampleBytes()
}

// Read fills out with the values of whole samples, from the one at position.
func (r *Recording) Read(out []float32, position int64) (err error) {
	if r.file == nil {
		if r.file, err = os.Open(r.Files[0]); err != nil {
			return err
		}
		r.scratch = make([]byte, max(64<<10, r.sampleBytes()))
	}
	width := int64(r.Channels * r.Type.Parts())
	for len(out) > 0 {
		i := sort.Search(len(r.runs), func(i int) bool { return r.runs[i].firstSample > position }) - 1
		samples := int64(len(out)) / width
		if i+1 < len(r.runs) {
			samples = min(samples, r.runs[i+1].firstSample-position)
		}
		stored := dsp.View[byte](out[:samples*width])
		if !r.Type.Native() {
			samples = min(samples, int64(len(r.scratch))/r.sampleBytes())
			stored = r.scratch[:samples*r.sampleBytes()]
		}
		if _, err := r.file.ReadAt(stored, r.runs[i].firstByte+(position-r.runs[i].firstSample)*r.sampleBytes()); err != nil {
			return fmt.Errorf("cannot read sample %d of %s: %w", position, r.Files[0], err)
		}
		if !r.Type.Native() {
			r.Type.Decode(out[:samples*width], stored)
		}
		out, position = out[samples*width:], position+samples
	}
	return nil
}

// Close frees the file, if Read opened it.
func (r *Recording) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}
