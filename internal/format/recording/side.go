package recording

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"
)

// maxSideBytes is what is read of a side file, which has two or three lines.
const maxSideBytes = 64 << 10

// readSideFile takes the rate and the frequency from PortaPack's NAME.TXT, which lies beside NAME.C16 or NAME.C8.
func (r *Recording) readSideFile() error {
	if ending := strings.ToLower(filepath.Ext(r.Files[0])); ending != ".c16" && ending != ".c8" {
		return nil
	}
	path := inEitherCase(withoutEnding(r.Files[0]) + ".txt")
	if !exists(path) {
		return nil
	}
	values, err := readSettings(path)
	if err != nil {
		return err
	}
	number := func(key string) float64 {
		value, given := values[key]
		if given && value != "0" && hertz(value) == 0 {
			r.warn("%s gives %s as %.40q, which is no number of hertz; it is not used", path, key, value)
		}
		return hertz(value)
	}
	r.Meta.Suggest(number("sample_rate"), number("center_frequency"), time.Time{})
	r.Files = append(r.Files, path)
	return nil
}

// readSettings reads lines of KEY=VALUE, in lower case.
func readSettings(path string) (map[string]string, error) {
	file, _, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	data, err := io.ReadAll(io.LimitReader(file, maxSideBytes))
	if err != nil {
		return nil, err
	}
	text := strings.ToLower(strings.TrimPrefix(string(data), "\ufeff"))
	if strings.Contains(text, "s\x00a\x00m\x00p\x00") {
		return nil, fmt.Errorf("%s is in UTF-16; save it as UTF-8", path)
	}
	values := map[string]string{}
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		key, value, _ := strings.Cut(line, "=")
		values[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	return values, nil
}
