package live

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"net"
	"net/http"
	"regexp"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/format/npy"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/live/scope"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

var notInFileName = regexp.MustCompile(`[^\w-]+`)

// save answers with the next seconds of a stream, as a download. Nothing goes to this machine's disk.
func (s *Server) save(w http.ResponseWriter, r *http.Request) {
	if !s.saves.take() {
		refuse(http.StatusTooManyRequests, "another stream is being saved; try again when that is done").send(w, r)
		return
	}
	defer s.saves.free()
	var kept int
	defer func() {
		const muchBytes = 16 << 20
		if kept > muchBytes {
			debug.FreeOSMemory() // or the collector, which is set to be lazy, would let several captures pile up
		}
	}()
	file, err := s.capture(r)
	if err != nil {
		refuse(http.StatusBadRequest, "%v", err).send(w, r)
		return
	}
	kept = cap(file.stretch.Items)
	header := w.Header()
	header.Set("Content-Type", "application/octet-stream")
	header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": file.stem + "." + file.format}))
	header.Set("Flowrun-First", strconv.FormatInt(file.stretch.First, 10))
	header.Set("Flowrun-Items", strconv.FormatInt(file.stretch.Count(), 10))
	if file.stretch.Short != "" {
		header.Set("Flowrun-Short", file.stretch.Short)
	}
	if file.write(w) != nil {
		panic(http.ErrAbortHandler) // which breaks the connection, so that a part cannot pass for the whole
	}
}

// download is a stretch that is ready to be written.
type download struct {
	stretch      *scope.Stretch
	stem, format string
	header       []byte // NumPy's, or SigMF's metadata
}

func (s *Server) capture(r *http.Request) (*download, error) {
	query := r.URL.Query()
	name, output := query.Get("block"), query.Get("output")
	format := cmp.Or(query.Get("format"), "sigmf")
	if format != "sigmf" && format != "npy" {
		return nil, errors.New("the format is sigmf or npy")
	}
	seconds, _ := strconv.ParseFloat(query.Get("seconds"), 64) // the 0 of a failure is refused next
	stretch, err := scope.Capture(r.Context(), s.config.Run, scope.Request{Block: name, Output: output, Seconds: seconds, Accept: func(f block.Format) error {
		if _, channels := sigmf.StoredAs(f); format == "sigmf" && channels > sigmf.MaxChannels {
			return fmt.Errorf("each item would be %d channels of SigMF, over the limit of %d; save it for NumPy", channels, sigmf.MaxChannels)
		}
		return nil
	}})
	if err != nil {
		return nil, err
	}
	file := &download{stretch: stretch, format: format, stem: notInFileName.ReplaceAllString(fmt.Sprint(name, "_", output, "_", stretch.First), "_")}
	if format == "npy" {
		file.header = npy.Header(stretch.Format, stretch.Count())
		return file, nil
	}
	file.header, err = metadataOf(stretch, fmt.Sprintf("%s.%s, from item %d", name, output, stretch.First))
	return file, err
}

func metadataOf(stretch *scope.Stretch, description string) ([]byte, error) {
	datatype, _ := sigmf.StoredAs(stretch.Format)
	document := sigmf.NewDocumentOf(stretch.Format, datatype, description)
	for _, tag := range stretch.Tags {
		if !document.Add(tag.Index, tag.Key, tag.Value) {
			return nil, errors.New("its tags are more than SigMF's metadata can hold; save less, or save it for NumPy")
		}
	}
	return document.Text()
}

func (d *download) write(w io.Writer) error {
	if d.format == "npy" {
		_, err := (&net.Buffers{d.header, d.stretch.Items}).WriteTo(w)
		return err
	}
	// A SigMF archive is a tar file, with the recording in a folder of its name.
	archive := tar.NewWriter(w)
	add := func(suffix string, content []byte) error {
		header := &tar.Header{Name: d.stem + "/" + d.stem + suffix, Size: int64(len(content)), Mode: 0o644, ModTime: time.Now(), Format: tar.FormatPAX}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		_, err := archive.Write(content)
		return err
	}
	return cmp.Or(add(sigmf.MetaSuffix, d.header), add(sigmf.DataSuffix, d.stretch.Items), archive.Close())
}
