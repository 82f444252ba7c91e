// Package npy reads and writes the header of NumPy's .npy files, in versions 1 to 3. Start at [ReadHeader] or [Header].
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// Magic starts every file.
const Magic = "\x93NUMPY"

// MaxHeaderBytes is a hundred times what NumPy itself will read.
const MaxHeaderBytes = 1 << 20

// Array is what a header tells.
type Array struct {
	Type    sigmf.Datatype
	Shape   []int64
	Fortran bool  // the first axis runs fastest
	Start   int64 // of the values, in the file
}

// The header is a Python dictionary with three keys.
var (
	descrPattern   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|(\[.*\]))`)
	fortranPattern = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapePattern   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\sL,]*)\)`)
	scalarPattern  = regexp.MustCompile(`^([<>|=]?)(f[48]|c8|c16|[iu][1248])$`)
	pairPattern    = regexp.MustCompile(`^\[\('(\w+)','([^']+)'\),\('(\w+)','([^']+)'\),?\]$`)
)

// pairNames are those of two fields that make a complex number, which NumPy has no type for in integers.
var pairNames = []string{"re im", "real imag", "i q", "r i"}

// ReadHeader reads an array of numbers.
func ReadHeader(file io.Reader) (a Array, err error) {
	header, start, err := readText(file)
	if err != nil {
		return a, err
	}
	descr := descrPattern.FindStringSubmatch(header)
	fortran := fortranPattern.FindStringSubmatch(header)
	shape := shapePattern.FindStringSubmatch(header)
	if descr == nil || fortran == nil || shape == nil {
		return a, errors.New("its header lacks descr, fortran_order or shape; save it again")
	}
	a.Start = start
	a.Fortran = fortran[1] == "True"
	for size := range strings.FieldsFuncSeq(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.ParseInt(size, 10, 64)
		if err != nil {
			return a, fmt.Errorf("its header gives an axis of %.30s; save it again", size)
		}
		a.Shape = append(a.Shape, n)
	}
	var known bool
	if descr[2] != "" {
		if a.Type, known = parsePair(descr[2]); !known {
			return a, fmt.Errorf("it holds records of %.80s; save the field that you want, as with np.save(name, a['field'])", descr[2])
		}
	} else if a.Type, known = parseScalar(descr[1]); !known {
		return a, fmt.Errorf("it holds values of the type %.20q; save a.astype(np.complex64), or np.float32 if it is real", descr[1])
	}
	return a, nil
}

func readText(file io.Reader) (text string, end int64, err error) {
	cut := errors.New("it ends within its header; copy it again")
	var head [len(Magic) + 2]byte
	if _, err := io.ReadFull(file, head[:]); err != nil || string(head[:len(Magic)]) != Magic {
		return "", 0, errors.New("it does not start as a NumPy file does; write it with np.save, or if np.tofile wrote it, set format")
	}
	var length [4]byte
	lengthBytes := len(length)
	switch version := head[len(Magic)]; version {
	case 1:
		lengthBytes = 2
	case 2, 3:
	default:
		return "", 0, fmt.Errorf("it is in version %d of NumPy's format; save it in version 1 to 3", version)
	}
	if _, err := io.ReadFull(file, length[:lengthBytes]); err != nil {
		return "", 0, cut
	}
	size := binary.LittleEndian.Uint32(length[:])
	if size > MaxHeaderBytes {
		return "", 0, fmt.Errorf("its header claims %d bytes, over the limit of %d MiB; save it again", size, MaxHeaderBytes>>20)
	}
	header := make([]byte, size)
	if _, err := io.ReadFull(file, header); err != nil {
		return "", 0, cut
	}
	return string(header), int64(len(head) + lengthBytes + len(header)), nil
}

func parseScalar(descr string) (d sigmf.Datatype, known bool) {
	m := scalarPattern.FindStringSubmatch(descr)
	if m == nil {
		return d, false
	}
	class, bigEndian := m[2][0], m[1] == ">"
	bytes, _ := strconv.Atoi(m[2][1:])
	if class != 'c' {
		return sigmf.Scalar(class, bytes, bigEndian), true
	}
	d = sigmf.Scalar('f', bytes/2, bigEndian)
	d.Complex = true
	return d, true
}

func parsePair(fields string) (d sigmf.Datatype, known bool) {
	m := pairPattern.FindStringSubmatch(strings.ReplaceAll(fields, " ", ""))
	if m == nil || m[2] != m[4] || !slices.Contains(pairNames, strings.ToLower(m[1]+" "+m[3])) {
		return d, false
	}
	d, known = parseScalar(m[2])
	known = known && !d.Complex
	d.Complex = true
	return d, known
}
