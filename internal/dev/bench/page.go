package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"time"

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
	if err := s.costOfPace(); err != nil {
		return err
	}
	_, err = s.watched(tab, []string{"mimo_rx", "--json"}, func(run *browser.Served) error {
		if err := costOfWatching(run, tab); err != nil {
			return err
		}
		plots, err := browser.Evaluate[float64](tab, plotsASecond)
		if err != nil {
			return err
		}
		fmt.Printf("             %.1f plots a second\n", plots)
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

// costOfPace compares runs turn about, since a machine's speed drifts. They are long enough that the probes' start counts for little.
func (s *bench) costOfPace() error {
	var extra []float64
	for range 2 * s.runs {
		args := []string{"mimo_rx", "--json", "--set=duration=10"}
		plain, plainErr := timed(s.flowrun, args...)
		paced, pacedErr := timed(s.flowrun, append(args, "--ui")...)
		if err := cmp.Or(plainErr, pacedErr); err != nil {
			return err
		}
		extra = append(extra, 100*(paced.CPU/plain.CPU-1))
	}
	fmt.Printf("page         --ui with no page open takes %s %% more CPU than a plain run\n", spread(extra))
	return nil
}

// costOfWatching holds the page still for every other second, as a hidden tab is, and compares the CPU for a second of signal.
func costOfWatching(run *browser.Served, tab *browser.Tab) error {
	const pairs = 40
	ours := family(run.Command.Process.Pid)
	theirs := descendants(chromedp.FromContext(tab.Context).Browser.Process().Pid)
	var extra, cores []float64
	for range pairs {
		var cost [2]float64
		for i, script := range []string{hidePage, showPage} {
			var before, after timing
			err := cmp.Or(tab.Do(chromedp.Evaluate[chromedp.Void](script)), run.Call("/api/status", "", &before))
			oursBefore, theirsBefore := cpuSeconds(ours), cpuSeconds(theirs)
			time.Sleep(time.Second)
			if err = cmp.Or(err, run.Call("/api/status", "", &after)); err != nil {
				return err
			}
			cost[i] = (cpuSeconds(ours) - oursBefore) / (after.Signal - before.Signal)
			if script == showPage {
				cores = append(cores, 100*(cpuSeconds(theirs)-theirsBefore))
			}
		}
		extra = append(extra, 100*(cost[1]/cost[0]-1))
	}
	fmt.Printf("             watching takes %s %% more again; Chromium, with no GPU, uses %s %% of a core\n", spread(extra), spread(cores))
	return nil
}

const (
	hidePage = `window.held = []; window.realRequest = requestAnimationFrame; requestAnimationFrame = f => held.push(f); 0`
	showPage = `requestAnimationFrame = realRequest; held.forEach(f => requestAnimationFrame(f)); 0`
)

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
	pens.putImageData = function (row, ...args) { isNoisy = row.height > 1 ? isNoisy : green(row, 0) > 0.6 * green(row, 224); put.call(this, row, ...args) }
	return () => isNoisy
})()`

// symbolsSource tells whose symbols the constellation last drew.
const symbolsSource = `(() => {
	const card = document.querySelector('[data-view="constellation"]'), pens = CanvasRenderingContext2D.prototype, clear = pens.clearRect
	let source = card.dataset.stream
	pens.clearRect = function (...args) { source = card.contains(this.canvas) ? card.dataset.stream : source; clear.apply(this, args) }
	return () => source
})()`
