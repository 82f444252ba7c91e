package live

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

const (
	maxLogLines     = 500
	maxLogLineBytes = 4096
)

// Log keeps the latest lines of a run's log. The zero value is ready.
type Log struct {
	mu      sync.Mutex
	lines   []logLine
	written int
}

type logLine struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
}

// Write takes one entry, as a person would read it.
func (l *Log) Write(entry []byte) (int, error) {
	line := strings.TrimRight(string(entry[:min(len(entry), maxLogLineBytes)]), "\n")
	if len(entry) > maxLogLineBytes {
		line = strings.ToValidUTF8(line, "") + " …"
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines = append(l.lines[max(len(l.lines)+1-maxLogLines, 0):], logLine{Time: time.Now(), Text: text.Escape(line)})
	l.written++
	return len(entry), nil
}

// after returns the lines that are kept of those after the first so many, and how many there have been.
func (l *Log) after(seen int) (lines []logLine, written int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.lines[max(len(l.lines)-(l.written-seen), 0):]), l.written
}
