package main

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"
)

// console shares standard error between the log and the progress bar.
type console struct {
	mu  sync.Mutex
	bar bool // the bar is on the last line
}

const clearLine = "\r\x1b[K"

func (c *console) Write(text []byte) (int, error) {
	c.show("")
	return os.Stderr.Write(text)
}

// show replaces the bar. An empty line removes it.
func (c *console) show(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar || line != "" {
		fmt.Fprint(os.Stderr, clearLine+line)
	}
	c.bar = line != ""
}

// logger writes lines such as "warning: rx/combine: the message".
func (c *console) logger(verbose bool) zerolog.Logger {
	level := zerolog.InfoLevel
	if verbose {
		level = zerolog.DebugLevel
	}
	return zerolog.New(zerolog.ConsoleWriter{
		Out: c, NoColor: true, FieldsExclude: []string{"block"},
		PartsOrder:  []string{zerolog.LevelFieldName, "block", zerolog.MessageFieldName},
		FormatLevel: func(level any) string { return strings.Replace(fmt.Sprint(level), "warn", "warning", 1) + ":" },
		FormatPartValueByName: func(name any, _ string) string {
			if name == nil {
				return ""
			}
			return fmt.Sprint(name, ":")
		},
	}).Level(level)
}

// showProgress draws a bar on a terminal once a run has gone on for a while, until stop is called.
func (c *console) showProgress(progress func() (done, total float64)) (stop func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	const patience, redraw = time.Second, 250 * time.Millisecond
	start, ended := time.Now(), make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		defer c.show("")
		for wait := patience; ; wait = redraw {
			select {
			case <-ended:
				return
			case <-time.After(wait):
			}
			done, total := progress()
			line := []rune(progressLine(done, total, time.Since(start).Seconds()))
			if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 1 {
				line = line[:min(len(line), width-1)]
			}
			c.show(string(line))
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
