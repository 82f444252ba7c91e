package main

import (
	"fmt"
	"os"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

// terminal is the one way out for all that the program prints. It keeps users' text from acting on the
// screen, and remembers a write that failed, so that no command has to check each of its own.
type terminal struct {
	file *os.File
	err  error
}

func (t *terminal) Write(data []byte) (int, error) {
	if _, err := t.file.WriteString(text.Escape(string(data))); err != nil {
		t.err = failure{fmt.Errorf("the output is incomplete: %w", err)}
		return 0, t.err
	}
	return len(data), nil
}
