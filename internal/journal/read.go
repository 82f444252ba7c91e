package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// Journal is a whole one.
type Journal struct {
	Header
	Entries []Entry
	// Torn is the number of a last line that was cut short and is left out, or 0.
	Torn int
}

// Read loads a journal.
func Read(path string) (*Journal, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the journal: %w; name a file that --journal wrote", err)
	}
	defer file.Close() //nolint:errcheck // it was only read
	return Parse(path, file)
}

// Parse reads a journal. An error names its line.
func Parse(name string, text io.Reader) (*Journal, error) {
	j := &Journal{}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, MaxLineBytes)
	lines.Split(withNewline)
	number, size := 0, 0
	for lines.Scan() {
		number++
		line := lines.Bytes()
		size += len(line)
		var err error
		switch isTorn := !bytes.HasSuffix(line, []byte("\n")) && !json.Valid(line); {
		case number == 1:
			err = j.readHeader(line)
		case size > MaxBytes || len(j.Entries) == MaxEntries:
			err = fmt.Errorf("the journal passes the limit of %d MiB or %d entries; keep the lines above this one", MaxBytes>>20, MaxEntries)
		case len(bytes.TrimSpace(line)) == 0:
		case isTorn:
			j.Torn = number
		default:
			err = j.readEntry(line)
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, number, err)
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("%s:%d: the line is over the limit of %d MiB; name a file that --journal wrote", name, number+1, MaxLineBytes>>20)
	case err != nil:
		return nil, fmt.Errorf("cannot read the journal: %w", err)
	case number == 0:
		return nil, fmt.Errorf("%s is empty; name a file that --journal wrote", name)
	}
	return j, nil
}

// withNewline splits lines, and keeps their ends.
func withNewline(data []byte, atEOF bool) (advance int, line []byte, err error) {
	advance, _, err = bufio.ScanLines(data, atEOF)
	if advance == 0 {
		return 0, nil, err
	}
	return advance, data[:advance], err
}

func (j *Journal) readHeader(line []byte) error {
	line = bytes.TrimPrefix(line, []byte("\ufeff"))
	var stated struct {
		Version int `json:"flowrun_journal"`
	}
	switch err := json.Unmarshal(line, &stated); {
	case err != nil || stated.Version == 0:
		return errors.New("this is not the first line of a journal; name a file that --journal wrote")
	case stated.Version != Version:
		return fmt.Errorf("this flowrun reads version %d of the journal's format, not %d; upgrade flowrun", Version, stated.Version)
	}
	return decode(line, &j.Header)
}

func (j *Journal) readEntry(line []byte) error {
	var e Entry
	if err := decode(line, &e); err != nil {
		return err
	}
	switch {
	case j.HasEnd():
		return errors.New("an entry follows the end of the run; remove it")
	case !slices.Contains([]string{Set, Reload, Stop, End}, e.Kind):
		return fmt.Errorf("%.40q is no kind of entry; restore the line, or keep only those above it", e.Kind)
	case !e.isSound():
		return fmt.Errorf("the entry's place does not suit a %s; restore the line, or keep only those above it", e.Kind)
	}
	j.Entries = append(j.Entries, e)
	return nil
}

func (e Entry) isSound() bool {
	for _, pin := range e.Pins {
		if pin.At < 0 {
			return false
		}
	}
	for _, indices := range []map[string]int64{e.Reached, e.Ends} {
		for _, index := range indices {
			if index < 0 {
				return false
			}
		}
	}
	isChange := len(e.Pins) > 0
	isSwap := len(e.Replaced) > 0
	switch {
	case (e.Kind == Stop) != (e.Ends != nil), isSwap != (len(e.Drains) > 0):
		return false
	case e.Kind == Stop || e.Kind == End:
		return !isChange && !isSwap
	}
	return !isChange || !isSwap
}

// decode refuses a key that it does not know, which would otherwise be a change that is not made.
func decode(line []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil && !json.Valid(line) {
		err = errors.New("more follows the entry")
	}
	if err != nil {
		return fmt.Errorf("the line is damaged (%.200s); restore it, or keep only those above it", err.Error())
	}
	return nil
}

// HasEnd tells whether the journal says how its run ended.
func (j *Journal) HasEnd() bool {
	if len(j.Entries) == 0 {
		return false
	}
	kind := j.Entries[len(j.Entries)-1].Kind
	return kind == Stop || kind == End
}
