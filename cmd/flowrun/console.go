package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"github.com/flowrun-dsp/flowrun/internal/study/report"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// console shares standard error between the log and a live display.
type console struct {
	mu    sync.Mutex
	lines int // of the display, which lies at the end

	warnings report.Warnings // for the page of --report
}

func (c *console) Write(data []byte) (int, error) {
	c.show("")
	return (&terminal{file: os.Stderr}).Write(data)
}

// show replaces the display. An empty one removes it.
func (c *console) show(display string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.lines > 0 || display != "" {
		const up, clearRest = "\x1b[A", "\r\x1b[J"
		_, _ = os.Stderr.WriteString(strings.Repeat(up, max(c.lines-1, 0)) + clearRest + display)
	}
	c.lines = min(len(display), 1) + strings.Count(display, "\n")
}

// logger writes lines such as "warning: rx/combine: the message", here and to any copies.
func (c *console) logger(verbose bool, copies ...io.Writer) zerolog.Logger {
	level := zerolog.InfoLevel
	if verbose {
		level = zerolog.DebugLevel
	}
	return zerolog.New(io.MultiWriter(&c.warnings, zerolog.ConsoleWriter{
		Out: io.MultiWriter(append(copies, c)...), NoColor: true, FieldsExclude: []string{"block"},
		PartsOrder:  []string{zerolog.LevelFieldName, "block", zerolog.MessageFieldName},
		FormatLevel: func(level any) string { return strings.Replace(fmt.Sprint(level), "warn", "warning", 1) + ":" },
		FormatPartValueByName: func(name any, _ string) string {
			if name == nil {
				return ""
			}
			return fmt.Sprint(name, ":")
		},
	})).Level(level)
}

func (c *console) showProgress(progress func() (done, total float64)) (stop func()) {
	start := time.Now()
	return c.showLive(func(int) string {
		done, total := progress()
		return progressLine(done, total, time.Since(start).Seconds())
	})
}

// showLive keeps a display of up to so many rows on a terminal, from when the work has gone on for a while until stop is called.
func (c *console) showLive(display func(rows int) string) (stop func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	const patience, redraw = time.Second, 250 * time.Millisecond
	const restFactor = 30 // which holds the display of a large sweep to 3% of a core
	ended := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		defer c.show("")
		wait := patience
		for {
			select {
			case <-ended:
				return
			case <-time.After(wait):
			}
			start := time.Now()
			width, height, _ := term.GetSize(int(os.Stderr.Fd()))
			lines := strings.Split(text.Escape(display(cmp.Or(height, 24))), "\n")
			for i, line := range lines {
				lines[i] = fmt.Sprintf("%.*s", cmp.Or(width, 80)-1, line)
			}
			c.show(strings.Join(lines, "\n"))
			wait = max(redraw, restFactor*time.Since(start))
		}
	})
	return func() {
		close(ended)
		drawing.Wait()
	}
}

func progressLine(done, total, elapsed float64) string {
	speed := figure(done/elapsed) + "× real time"
	if total == 0 || done == 0 {
		return fmt.Sprintf("%.1f s of signal, %s", done, speed)
	}
	const width = 24
	share := min(done/total, 1)
	filled := int(share * width)
	return fmt.Sprintf("[%s%s] %3.0f%%  %s, %.0f s left", strings.Repeat("#", filled), strings.Repeat("-", width-filled), 100*share, speed, elapsed*(1/share-1))
}
