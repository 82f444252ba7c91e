package recording

import (
	"bytes"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/mat"
	"github.com/flowrun-dsp/flowrun/internal/format/npy"
	"github.com/flowrun-dsp/flowrun/internal/format/wav"
)

// HeadBytes is how much of a file is looked at to know it.
const HeadBytes = 1024

// container is a kind of file that is more than bare samples.
type container struct {
	what    string // completes "FILE is …"
	begins  func(head []byte) bool
	endings []string
	open    func(source) (*Recording, error) // nil if it cannot be read
	fix     string                           // for that case
}

func startsWith(signatures ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(signatures, func(s string) bool { return bytes.HasPrefix(head, []byte(s)) })
	}
}

// containers is tried in order. Each signature has at least 24 bits, so that samples all but never match one.
var containers = []container{
	{what: "WAV", begins: wav.Begins, endings: []string{".wav"}, open: openWAV},
	{what: "a NumPy array", begins: startsWith(npy.Magic), endings: []string{".npy"}, open: openNumPy},
	{what: "a MATLAB file", begins: func(head []byte) bool { return mat.Version(head) == 5 }, endings: []string{".mat"}, open: openMATLAB},
	{what: "SDRangel's .sdriq", begins: beginsSDRangel, endings: []string{".sdriq"}, open: openSDRangel},
	{what: "a SigMF archive", begins: beginsTar, endings: []string{archiveSuffix}, open: openArchive},
	{
		what: "a MATLAB 7.3 file, which is HDF5", begins: func(head []byte) bool { return mat.Version(head) == 73 },
		fix: "load it in MATLAB, and save it with save(name, 'x', '-v7'); or read it with h5py, and np.save the signal",
	},
	{what: "HDF5", begins: startsWith("\x89HDF\r\n\x1a\n"), fix: "read it with h5py, and np.save the signal"},
	{
		what: "in one of Octave's own formats", begins: startsWith("# Created by Octave", "# name: ", "Octave-1-"),
		fix: "load it in Octave, and save it with save('-v7', name, 'x')",
	},
	{
		what: "a zip archive, as NumPy's .npz is too", begins: startsWith("PK\x03\x04"), endings: []string{".zip", ".npz"},
		fix: "unzip it, and name the recording or the .npy file in it",
	},
	{
		what:    "compressed",
		begins:  startsWith("\x1f\x8b\x08", "\xfd7zXZ\x00", "\x28\xb5\x2f\xfd", "7z\xbc\xaf\x27\x1c", "Rar!\x1a\x07", "\x04\x22\x4d\x18"),
		endings: []string{".gz", ".tgz", ".xz", ".zst", ".7z"}, fix: "unpack it first",
	},
	{what: "compressed", begins: beginsBzip2, endings: []string{".bz2"}, fix: "unpack it first"},
	{
		what: "audio in a format that is not read", begins: beginsOtherAudio,
		fix: "convert it to WAV, as with `sox FILE out.wav`",
	},
	{what: "an X-Midas BLUE file", begins: startsWith("BLUEIEEE", "BLUEEEEI"), fix: "convert it to SigMF"},
}

func beginsTar(head []byte) bool {
	const magicAt = 257
	return len(head) > magicAt && bytes.HasPrefix(head[magicAt:], []byte("ustar"))
}

func beginsBzip2(head []byte) bool {
	return len(head) >= 10 && string(head[:3]) == "BZh" && string(head[4:10]) == "1AY&SY"
}

// beginsOtherAudio knows FLAC, Ogg, MP3, Sun's AU, CAF, Wave64, big-endian WAV, and AIFF.
func beginsOtherAudio(head []byte) bool {
	known := startsWith("fLaC", "OggS", "ID3\x03\x00", "ID3\x04\x00", ".snd\x00", "caff\x00", "riff\x2e\x91", "RIFX")
	return known(head) || len(head) >= 12 && string(head[:4]) == "FORM" && string(head[8:11]) == "AIF"
}

// byHead returns the container that a file's first bytes show, or nil.
func byHead(head []byte) *container {
	return findContainer(func(c container) bool { return c.begins(head) })
}

// byEnding returns the container that a file's name promises, or nil.
func byEnding(path string) *container {
	ending := strings.ToLower(filepath.Ext(path))
	return findContainer(func(c container) bool { return slices.Contains(c.endings, ending) })
}

func findContainer(matches func(container) bool) *container {
	if i := slices.IndexFunc(containers, matches); i >= 0 {
		return &containers[i]
	}
	return nil
}

// looksLikeText wants lines of printable ASCII, and so much of it that 8-bit samples are ruled out.
func looksLikeText(head []byte) bool {
	const leastBytes = 64
	head = bytes.TrimPrefix(head, []byte("\ufeff"))
	return len(head) >= leastBytes && bytes.ContainsAny(head, "\n\r") && !slices.ContainsFunc(head, isBinary)
}

func isBinary(b byte) bool { return b > '~' || b < ' ' && b != '\n' && b != '\r' && b != '\t' }

// Resembles says what first bytes that were taken for samples look like instead. It is empty if they may well be samples.
func Resembles(head []byte) string {
	if c := byHead(head); c != nil {
		return c.what
	}
	if looksLikeText(head) {
		return "text"
	}
	return ""
}

func readHead(file io.ReaderAt) ([]byte, error) {
	return io.ReadAll(io.NewSectionReader(file, 0, HeadBytes))
}
