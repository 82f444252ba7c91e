package files

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
)

// lines writes a line of text for each item.
type lines struct {
	*raw
	heading []byte
	// print appends an item's line, without its end.
	print func(line, item []byte, index int64, tags []sdk.Tag) []byte

	index int64
	text  []byte
}

func (l *lines) begin() error { return l.writeHeader(l.heading) }

func (l *lines) add(items []byte, tags []sdk.Tag) (int, error) {
	l.text = l.text[:0]
	for ; len(items) > 0; items = items[l.itemBytes:] {
		var own int
		for own < len(tags) && tags[own].Index == l.index {
			own++
		}
		l.text = append(l.print(l.text, items[:l.itemBytes], l.index, tags[:own]), '\n')
		tags = tags[own:]
		l.index++
	}
	n, err := l.file.Write(l.text)
	whole := l.text[:bytes.LastIndexByte(l.text[:n], '\n')+1]
	l.bytes += int64(len(whole))
	if err != nil {
		err = errors.Join(err, l.file.Truncate(l.bytes))
	}
	return bytes.Count(whole, []byte{'\n'}), err
}

func newLines(file *outfile.File, format sdk.Format) *lines {
	return &lines{raw: newRaw(file, format, nil)}
}

var notInName = regexp.MustCompile(`\W`)

// identifier makes a name fit for a column or a variable. A plugin chose it, and a spreadsheet must not take it for a formula.
func identifier(name string) string {
	name = notInName.ReplaceAllString(name, "_")
	if name == "" || name[0] == '_' || name[0] <= '9' {
		return "x" + name
	}
	return name
}
