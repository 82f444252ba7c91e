package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/heapprofiler"
	"github.com/chromedp/cdproto/memory"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/flowrun-dsp/flowrun/internal/dev/browser"
)

// page prints what watching mimo_rx in Chromium costs flowrun, how often the plots come, and how soon a change shows.
func (s *bench) page() error {
	tab, err := browser.Start()
	if err != nil {
		return err
	}
	defer tab.Close()
	var overPlain, overUnwatched, plots []float64
	for range s.runs {
		args := []string{"mimo_rx", "--json", "--set=duration=10"}
		plain, err := timed(s.flowrun, args...)
		if err != nil {
			return err
		}
		unwatched, err := timed(s.flowrun, append(args, "--ui")...)
		if err != nil {
			return err
		}
		var rate float64
		watched, err := s.watched(tab, args, func(*browser.Served) (err error) {
			rate, err = browser.Evaluate[float64](tab, plotsASecond)
			return err
		})
		if err != nil {
			return err
		}
		overPlain = append(overPlain, 100*(watched.CPU/plain.CPU-1))
		overUnwatched = append(overUnwatched, 100*(watched.CPU/unwatched.CPU-1))
		plots = append(plots, rate)
	}
	fmt.Printf("page         flowrun's CPU with it open: %s %% over --ui with none, and %s %% over no --ui\n", spread(overUnwatched), spread(overPlain))
	fmt.Printf("             %s plots a second\n", spread(plots))
	_, err = s.watched(tab, []string{"mimo_rx", "--json", "--set=speed_kmh=0"}, func(run *browser.Served) error {
		for _, change := range []struct{ key, values, probe string }{{"snr_db", `"0", "24"`, noiseFloor}, {"receiver", `"sec", "grake"`, symbolsSource}} {
			delays, err := browser.Evaluate[[]float64](tab, fmt.Sprintf(delaysOf, change.key, change.values, change.probe))
			if err != nil {
				return err
			}
			fmt.Printf("             %s shows after %s ms\n", change.key, spread(delays))
		}
		return run.Call("/api/stop", "{}", nil)
	})
	return err
}

func spread(x []float64) string {
	return fmt.Sprintf("%.1f (%.1f to %.1f)", median(x), slices.Min(x), slices.Max(x))
}

// watched runs a flow with its page open to the end, and does something meanwhile.
func (s *bench) watched(tab *browser.Tab, args []string, meanwhile func(*browser.Served) error) (t timing, err error) {
	var results bytes.Buffer
	command := exec.Command(s.flowrun, append(args, "--ui")...)
	command.Stdout = &results
	run, err := browser.Serve(command)
	if err != nil {
		return t, err
	}
	for _, step := range []func() error{
		func() error { return tab.Open(run.URL) },
		func() error {
			return tab.Await(browser.Find(`[data-key="receiver"] select`) + " && " + browser.Find(".waterfall"))
		},
		func() error { return meanwhile(run) },
		func() error { return tab.Await(browser.Find("#results")) },
	} {
		if err == nil {
			err = step()
		}
	}
	if complaints := tab.Complaints(); err == nil && len(complaints) > 0 {
		err = fmt.Errorf("the console has %q", complaints)
	}
	if err = cmp.Or(err, tab.Open("about:blank")); err != nil {
		_ = command.Process.Kill() // it may have ended
	}
	_, failure := run.Wait()
	return t, cmp.Or(err, failure, json.Unmarshal(results.Bytes(), &t))
}

// plotsASecond counts the rows that the waterfall gets, each of which comes with a new spectrum.
const plotsASecond = `(async () => {
	const pens = CanvasRenderingContext2D.prototype, put = pens.putImageData, seconds = 8
	let rows = 0
	pens.putImageData = function (...args) { rows++; put.apply(this, args) }
	await new Promise(done => setTimeout(done, 1000 * seconds))
	return rows / seconds
})()`

// delaysOf sets a control to each of two values in turn. It times each to the screen's next frame after a probe has changed.
const delaysOf = `(async () => {
	const input = document.querySelector('[data-key=%q] :is(select, [type=text])'), values = [%s], probe = %s, delays = []
	for (let turn = 0; turn < 20; turn++) {
		await new Promise(done => setTimeout(done, 1500 + 100 * Math.random()))
		const before = probe(), start = performance.now()
		input.value = values[turn %% 2]
		input.dispatchEvent(new Event("change"))
		while (probe() === before) await new Promise(requestAnimationFrame)
		delays.push(performance.now() - start)
	}
	return delays
})()`

// noiseFloor tells whether the newest row of the waterfall is as bright outside the band as inside.
const noiseFloor = `(() => {
	const pens = CanvasRenderingContext2D.prototype, put = pens.putImageData
	let isNoisy = false
	const green = (row, first) => Array.from({length: 64}, (_, i) => row.data[4 * (first + i) + 1]).reduce((a, b) => a + b)
	pens.putImageData = function (row, ...args) { isNoisy = green(row, 0) > 0.6 * green(row, 224); put.call(this, row, ...args) }
	return () => isNoisy
})()`

// symbolsSource tells whose symbols the constellation last drew.
const symbolsSource = `(() => {
	const card = document.querySelector('[data-view="constellation"]'), pens = CanvasRenderingContext2D.prototype, clear = pens.clearRect
	let source = card.dataset.stream
	pens.clearRect = function (...args) { source = card.contains(this.canvas) ? card.dataset.stream : source; clear.apply(this, args) }
	return () => source
})()`

// pageSoak watches mimo_rx for ten minutes, with a change each second and a swap each half minute, and prints the memory at the end of each minute.
func (s *bench) pageSoak() error {
	tab, err := browser.Start()
	if err != nil {
		return err
	}
	defer tab.Close()
	fmt.Println("page_soak    minute  flowrun MB  Chromium MB  its script's heap MB  its nodes")
	_, err = s.watched(tab, []string{"mimo_rx", "--json"}, func(run *browser.Served) error {
		for second, start := 1, time.Now(); second <= 600; second++ {
			time.Sleep(time.Until(start.Add(time.Duration(second) * time.Second)))
			change := fmt.Sprintf(`{"key": "snr_db", "value": %d}`, 20+second%10)
			if second%30 == 15 {
				change = fmt.Sprintf(`{"key": "receiver", "value": %q}`, []string{"sec", "grake"}[second/30%2])
			}
			err := run.Call("/api/set", change, nil)
			if err == nil && second%60 == 0 {
				err = printMemory(second/60, run, tab)
			}
			if err != nil {
				return err
			}
		}
		return run.Call("/api/stop", "{}", nil)
	})
	return err
}

func printMemory(minute int, run *browser.Served, tab *browser.Tab) error {
	_, err := chromedp.Call(tab.Context, heapprofiler.CollectGarbage, cdp.Empty{})
	heap, heapErr := chromedp.Call(tab.Context, runtime.GetHeapUsage, cdp.Empty{})
	dom, domErr := chromedp.Call(tab.Context, memory.GetDOMCounters, cdp.Empty{})
	chromium := descendants(chromedp.FromContext(tab.Context).Browser.Process().Pid)
	fmt.Printf("%19d %11.0f %12.0f %21.1f %10d\n", minute, proportionalSet(family(run.Command.Process.Pid)), proportionalSet(chromium), heap.UsedSize/1e6, dom.Nodes)
	return cmp.Or(err, heapErr, domErr)
}

// descendants is family, through every generation.
func descendants(pid int) []string {
	pids := family(pid)
	all := pids[:1:1]
	for _, child := range pids[1:] {
		number, _ := strconv.Atoi(child)
		all = append(all, descendants(number)...)
	}
	return all
}
