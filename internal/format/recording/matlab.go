package recording

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/format/mat"
)

const matlabName = "MATLAB"

// maxPackedColumns bounds the work, since each column of a compressed matrix is unpacked from the matrix's start.
const maxPackedColumns = 64

// The scalars that give a signal's rate and centre frequency, in any letter case.
var (
	rateNames      = []string{"sample_rate", "samp_rate", "samplerate", "fs"}
	frequencyNames = []string{"frequency_hz", "center_frequency", "centre_frequency", "center_freq", "fc"}
)

func openMATLAB(s source) (*Recording, error) {
	if mat.Version(s.head) != 5 {
		return nil, fmt.Errorf("%s is no MATLAB file of version 5 to 7; load it in MATLAB or Octave, and save it with save(name, 'x', '-v7')", s.path)
	}
	file := &lazyFile{path: s.path}
	r, err := describeMATLAB(s, file)
	return r, errors.Join(err, file.close())
}

func describeMATLAB(s source, file *lazyFile) (*Recording, error) {
	variables, err := mat.List(s.ctx, file, s.size)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.path, err)
	}
	signal, err := chooseSignal(variables, s.Member)
	if err != nil {
		return nil, fmt.Errorf("%s %w", s.path, err)
	}
	r := newRecording(matlabName, signal.Type, 1, s.path)
	r.Member = signal.Name
	if s.Member == "" {
		r.warnOfLarger(variables, signal)
	}
	m, err := r.orient(signal.Dims, s.Hints)
	if err != nil {
		return nil, err
	}
	if signal.Compressed && !m.adjacent && m.channels > maxPackedColumns {
		return nil, fmt.Errorf("%s: %v is compressed, and has over %d columns; save it with -v6, or save its transpose", s.path, signal, maxPackedColumns)
	}
	parts, err := signal.Parts(s.ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.path, err)
	}
	r.Channels = m.channels
	r.Samples = m.samples
	r.storage = &planar{lazyFile: file, values: r.Values(), strips: stripsOf(signal, parts, m)}
	r.Meta.Suggest(scalarNamed(s.ctx, variables, rateNames), scalarNamed(s.ctx, variables, frequencyNames), time.Time{})
	if signal.Compressed {
		r.Verify = func(ctx context.Context) error { return verifyMATLAB(ctx, s.path, slices.Index(variables, signal)) }
	}
	return r, nil
}

// chooseSignal returns the variable that is wanted, or else the only array of numbers. An error completes a sentence about the file.
func chooseSignal(variables []*mat.Variable, wanted string) (*mat.Variable, error) {
	var signals []*mat.Variable
	for _, v := range variables {
		if v.Numeric && (v.Name == wanted || wanted == "" && v.Count() > 1) {
			signals = append(signals, v)
		}
	}
	switch {
	case len(signals) == 1:
		return signals[0], nil
	case len(signals) > 1:
		likeliest := slices.MaxFunc(signals, bySignalLikeness)
		return nil, fmt.Errorf("holds the signals %s; name one as the source's member, as with --set recording.member=%.64s", list(signals), likeliest.Name)
	case len(variables) == 0:
		return nil, errors.New("holds no variable; save it again")
	case wanted != "":
		return nil, fmt.Errorf("holds no array of numbers called %q; it holds %s", wanted, list(variables))
	}
	return nil, fmt.Errorf("holds no array of numbers, but only %s; save the signal as a variable of its own, outside any struct or cell", list(variables))
}

// bySignalLikeness puts a complex array above a real one, such as a time axis, and then goes by size.
func bySignalLikeness(a, b *mat.Variable) int {
	return cmp.Or(cmp.Compare(a.Type.Parts(), b.Type.Parts()), cmp.Compare(a.Count(), b.Count()))
}

// warnOfLarger names a struct or a cell that is larger than the array that was chosen, and so may hold the true signal.
func (r *Recording) warnOfLarger(variables []*mat.Variable, signal *mat.Variable) {
	largest := slices.MaxFunc(variables, func(a, b *mat.Variable) int { return cmp.Compare(a.Bytes(), b.Bytes()) })
	if largest.Bytes() > signal.Bytes() && (largest.Class == "struct" || largest.Class == "cell") {
		r.warn("%s: %v is read, and the larger %v is passed over; if the signal is in that, save it as a variable of its own", r.Name(), signal, largest)
	}
}

// IsMATLAB tells whether a file starts as a MATLAB file does. A seek in a compressed one takes seconds.
func IsMATLAB(path string) bool {
	file, _, err := openRegular(path)
	if err != nil {
		return false
	}
	defer file.Close()        //nolint:errcheck // it was only read
	head, _ := readHead(file) // Open reports a failure
	return mat.Version(head) == 5
}

func list(variables []*mat.Variable) string {
	const mostListed = 20
	var names []string
	for _, v := range variables[:min(len(variables), mostListed)] {
		names = append(names, v.String())
	}
	if len(variables) > mostListed {
		names = append(names, fmt.Sprint(len(variables)-mostListed, " more"))
	}
	return strings.Join(names, ", ")
}

func stripsOf(signal *mat.Variable, parts []*mat.Part, m matrix) (strips []strip) {
	for i, part := range parts {
		s := strip{valueBytes: part.Type.Bytes, decode: decoderOf(signal.Type, part.Type), count: 1, stride: len(parts)}
		if m.adjacent {
			s.count = m.channels
		}
		for column := range m.channels / s.count {
			s.file = part.Open()
			s.start = int64(column*s.valueBytes) * m.samples
			s.first = column*len(parts) + i
			strips = append(strips, s)
		}
	}
	return strips
}

// scalarNamed returns the positive number that has the first of some names, or 0.
func scalarNamed(ctx context.Context, variables []*mat.Variable, names []string) float64 {
	for _, name := range names {
		i := slices.IndexFunc(variables, func(v *mat.Variable) bool { return strings.EqualFold(v.Name, name) })
		if i < 0 {
			continue
		}
		if value, ok := variables[i].Scalar(ctx); ok && value > 0 && value <= mostHz {
			return value
		}
	}
	return 0
}

// verifyMATLAB opens the file for itself, since it runs beside the reading.
func verifyMATLAB(ctx context.Context, path string, index int) error {
	file, size, err := openRegular(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it was only read
	variables, err := mat.List(ctx, file, size)
	if err == nil && index < len(variables) {
		err = variables[index].Verify(ctx)
	}
	if err != nil {
		return fmt.Errorf("the checksum of %s is wrong: %w", path, err)
	}
	return nil
}
