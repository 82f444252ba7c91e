package live

import (
	"archive/tar"
	"cmp"
	"fmt"
	"io"
	"mime"
	"net/http"
	"regexp"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/format/npy"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/live/scope"
)

var notInFileName = regexp.MustCompile(`[^\w-]+`)

// save answers with the next seconds of a stream, as a download. Nothing goes to this machine's disk.
func (s *Server) save(w http.ResponseWriter, r *http.Request) {
	if !s.saves.take() {
		refuse(http.StatusTooManyRequests, "another stream is being saved; try again when that is done").send(w, r)
		return
	}
	defer s.saves.free()
	defer debug.FreeOSMemory() // or the collector, which is set to be lazy, would let several captures pile up
	if refused := s.sendStretch(w, r); refused != nil {
		refused.send(w, r)
	}
}

func (s *Server) sendStretch(w http.ResponseWriter, r *http.Request) *refusal {
	query := r.URL.Query()
	name, output := query.Get("block"), query.Get("output")
	format := cmp.Or(query.Get("format"), "sigmf")
	seconds, err := strconv.ParseFloat(query.Get("seconds"), 64)
	if err != nil || format != "sigmf" && format != "npy" {
		return refuse(http.StatusBadRequest, "ask for /api/save?block=NAME&output=PORT&seconds=1, and add &format=npy for NumPy")
	}
	stretch, err := scope.Capture(r.Context(), s.config.Run, name, output, seconds)
	if err != nil {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	if _, channels := sigmf.StoredAs(stretch.Format); format == "sigmf" && channels > sigmf.MaxChannels {
		return refuse(http.StatusBadRequest, "each item would be %d channels of SigMF, over the limit of %d; save it for NumPy", channels, sigmf.MaxChannels)
	}
	stem := notInFileName.ReplaceAllString(fmt.Sprint(name, "_", output, "_", stretch.First), "_")
	header := w.Header()
	header.Set("Content-Type", "application/octet-stream")
	header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": stem + "." + format}))
	header.Set("Flowrun-First", strconv.FormatInt(stretch.First, 10))
	header.Set("Flowrun-Items", strconv.FormatInt(stretch.Count(), 10))
	if stretch.Short != "" {
		header.Set("Flowrun-Short", stretch.Short)
	}
	if format == "npy" {
		err = writeNumPy(w, stretch)
	} else {
		err = writeArchive(w, stretch, stem, fmt.Sprintf("%s.%s, from item %d", name, output, stretch.First))
	}
	if err != nil {
		panic(http.ErrAbortHandler) // which breaks the connection, so that a part cannot pass for the whole
	}
	return nil
}

func writeNumPy(w io.Writer, stretch *scope.Stretch) error {
	if _, err := w.Write(npy.Header(stretch.Format, stretch.Count())); err != nil {
		return err
	}
	_, err := w.Write(stretch.Items)
	return err
}

// writeArchive writes a SigMF archive: a tar file with the recording in a folder of its name.
func writeArchive(w io.Writer, stretch *scope.Stretch, stem, description string) error {
	datatype, _ := sigmf.StoredAs(stretch.Format)
	document := sigmf.NewDocumentOf(stretch.Format, datatype, description)
	for _, tag := range stretch.Tags {
		if !document.Add(tag.Index, tag.Key, tag.Value) {
			return fmt.Errorf("the tag at item %d does not fit", tag.Index)
		}
	}
	metadata, err := document.Text()
	if err != nil {
		return err
	}
	archive := tar.NewWriter(w)
	add := func(suffix string, content []byte) error {
		header := &tar.Header{Name: stem + "/" + stem + suffix, Size: int64(len(content)), Mode: 0o644, ModTime: time.Now(), Format: tar.FormatPAX}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		_, err := archive.Write(content)
		return err
	}
	return cmp.Or(add(sigmf.MetaSuffix, metadata), add(sigmf.DataSuffix, stretch.Items), archive.Close())
}
