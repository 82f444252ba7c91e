//go:build linux

package main

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	devtools "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/flowrun-dsp/flowrun/internal/dev/browser"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// serve runs flowrun with --ui in a folder. The test's end stops it, if nothing has.
func serve(t *testing.T, folder string, args ...string) *browser.Served {
	t.Helper()
	command := exec.CommandContext(t.Context(), "flowrun", append(args, "--ui")...)
	command.Dir = folder
	command.Stdout = new(bytes.Buffer)
	run, err := browser.Serve(command)
	flowtest.Must(t, err)
	t.Cleanup(func() { _, _ = run.Wait() })
	return run
}

func statusOf(t *testing.T, run *browser.Served) (status struct {
	inspect.Status
	Settings map[string]string
}) {
	t.Helper()
	flowtest.Must(t, run.Call("/api/status", "", &status))
	return status
}

func control(key, input string) string { return fmt.Sprintf(`.control[data-key=%q] %s`, key, input) }

// sinr is the JavaScript for the figure in the legend, in dB. It is NaN until there is one.
var sinr = "parseFloat(" + browser.Find(`[data-figure="sinr_db"] [data-name="errors 0"] b`) + `?.textContent.replace("−", "-"))`

// inked is the JavaScript for whether a card's canvas has any colour on it, which its axes have not.
func inked(card string) string {
	return browser.Pixels(card+" canvas") + ".some((red, i, all) => i % 4 == 0 && Math.abs(red - all[i+2]) > 100)"
}

func TestThePageSwapsAReceiverAndTurnsTheNoiseUp(t *testing.T) {
	plugins := t.TempDir()
	flowtest.Must(t, exec.Command("go", "build", "-C", filepath.Join(flowtest.Root(), "examples", "receiver"), "-o", filepath.Join(plugins, "flowrun-plugin-lms"), ".").Run())
	b := browser.Drive(t)
	run := serve(t, t.TempDir(), "mimo_rx", "--set", "speed_kmh=0", "--plugin-path", plugins) // with no fading, the SINR is steady
	b.Open(run.URL)
	for _, card := range []string{`[data-view="spectrum"]`, `[data-view="constellation"]`, `[data-view="time"]`, `[data-block="probes/profile"]`, `[data-block="probes/codes"]`} {
		b.Await(inked(card))
	}
	b.Await("parseFloat(clock.textContent) > 0.5 && " + sinr)
	before := b.Number(sinr)

	b.AwaitText(control("receiver", "select"), "sec")
	offered := strings.Fields(b.Text("[..." + browser.Find(control("receiver", "select")) + ".options].map(o => o.value).join(' ')"))
	isOutside := func(name string) bool { return strings.HasPrefix(name, "lms.") }
	if !slices.Contains(offered, "rake") || !slices.ContainsFunc(offered, isOutside) || slices.Contains(offered, "front_end") {
		t.Errorf("the receivers on offer are %v", offered)
	}
	b.Await("(s => { s.value = 'sec'; return s.dispatchEvent(new Event('change')) })(" + browser.Find(control("receiver", "select")) + ")")
	b.Await(fmt.Sprint(sinr, " > 6 + ", before))
	b.Await(inked(`[data-view="constellation"][data-stream="rx/cancel.symbols"]`))
	b.AwaitText(`#graph [data-name="rx"] .type`, "sec")
	b.AwaitText("#log", "rx: replaced at index")
	t.Logf("the SINR rose from %.1f to %.1f dB", before, b.Number(sinr))

	slider := control("snr_db", `[type="range"]`)
	fromX, y := b.Place(slider, 0.5)
	toX, _ := b.Place(slider, 0.37)
	b.Do(chromedp.DragAndDropXY(fromX, y, toX, y))
	b.Await(sinr + " < 5")
	b.Await("!document.querySelector('.busy')")
	status := statusOf(t, run)
	last := status.Changes[len(status.Changes)-1]
	if at := b.Text(browser.Find(slider) + ".value"); status.Settings["snr_db"] != at || !slices.Equal(last.Changed, []string{"noise"}) || len(last.Replaced) > 0 {
		t.Errorf("the slider is at %s, and the last change is %+v", at, last)
	}

	b.Click("#command")
	want := "flowrun run mimo_rx --plugin-path " + plugins + " --set receiver=sec --set snr_db=" + status.Settings["snr_db"] + " --set speed_kmh=0 --seed 1"
	if got := b.Text(browser.Find("#command-text") + ".value"); got != want {
		t.Errorf("the command is %s", got)
	}
	b.Do(chromedp.KeyEvent(kb.Escape))
	b.WantQuiet()
}

// A steady carrier leaves the tuner as a tone. A retune by Δf changes its phase step by 2πΔf/rate, and a break in the phase by far more.
func TestThePageRetunesWithNoBreakInPhase(t *testing.T) {
	const (
		rateHz  = 240e3
		stepHz  = 1000 // of an arrow key
		ringing = 1.3  // of the tuner's filter
	)
	folder := t.TempDir()
	flowtest.Must(t, os.WriteFile(filepath.Join(folder, "carrier.cf32"), numeric.View[byte](slices.Repeat([]complex64{1}, 4800)), 0o600))
	b := browser.Drive(t)
	run := serve(t, folder, "fm_rx", "--set", "input=carrier.cf32", "--set", "sample_rate=480e3", "--set", "recording.repeat=0", "--set", "tune_hz=1234")
	_, err := chromedp.CallBrowser(b.Tab.Context, devtools.SetDownloadBehavior, devtools.SetDownloadBehaviorParams{Behavior: devtools.SetDownloadBehaviorBehaviorAllow, DownloadPath: folder})
	flowtest.Must(t, err)
	b.Open(run.URL)

	const card = `[data-stream="tuner.out"]`
	b.Click(`#graph .stream[data-name="tuner.out"] .ring`)
	b.Await(inked(card))
	b.Click(card + ` [aria-expanded]`)
	b.Type(card+` [aria-label="Seconds"]`, "3"+kb.Enter)
	var saved []string
	var turn int
	flowtest.Await(t, "the download", func() bool {
		turn++
		b.Type(control("tune_hz", "input"), []string{kb.ArrowDown, kb.ArrowUp}[turn%2])
		b.Await("!document.querySelector('.busy')")
		if refusal := b.Text(browser.Find(card+" .save .refusal") + "?.textContent ?? ''"); refusal != "" {
			t.Fatal(refusal)
		}
		saved, _ = filepath.Glob(filepath.Join(folder, "tuner_out_*.sigmf"))
		return len(saved) > 0
	})
	b.WantQuiet()

	flowtest.Must(t, exec.Command("flowrun", "convert", "--set", "input="+saved[0], "--set", "output="+filepath.Join(folder, "tone.cf32")).Run())
	tone := flowtest.Read[complex64](t, filepath.Join(folder, "tone.cf32"))
	var frequencies []float64
	for n := 1; n < len(tone); n++ {
		frequencies = append(frequencies, cmplx.Phase(complex128(tone[n]/tone[n-1]))*rateHz/(2*math.Pi))
	}
	if swing := slices.Max(frequencies) - slices.Min(frequencies); len(tone) != 3*rateHz || swing < stepHz || swing > ringing*stepHz {
		t.Errorf("in %d samples the tone goes from %.0f to %.0f Hz", len(tone), slices.Min(frequencies), slices.Max(frequencies))
	}
}

func TestThePageRefusesABadValueAndShowsACrashAndTheResults(t *testing.T) {
	b := browser.Drive(t)
	run := serve(t, t.TempDir(), "fm_rx", "--set", "volume.restart=1")
	b.Open(run.URL)

	box := control("snr_db", `[type="text"]`)
	b.Type(box, "loud"+kb.Enter)
	b.AwaitText(control("snr_db", ".refusal"), `"loud" is not a finite number`)
	b.Type(box, "999"+kb.Enter)
	b.AwaitText(control("snr_db", ".refusal"), "999 is out of range; give -50 to 200")
	b.Type(box, "30"+kb.Enter)
	b.Await(browser.Find(control("snr_db", ".refusal")) + ".hidden")

	b.Type(`#graph [data-name="station"]`, kb.Enter)
	b.Await(browser.Find(`#graph .block[data-name^="station/"]`))
	b.Do(chromedp.KeyEvent(kb.Escape))

	plugin, err := strconv.Atoi(pluginsOf(run.Command.Process.Pid)[0])
	flowtest.Must(t, err)
	flowtest.Must(t, syscall.Kill(plugin, syscall.SIGKILL))
	b.Click(`#graph .crashed[data-name="volume"]`)
	b.AwaitText("#selection", "volume crashed, and was restarted")
	b.AwaitText("#show-log", "⚠")

	b.Click("#pause")
	b.AwaitText("#state", "paused")
	b.Click("#stop")
	b.AwaitText("#results", "SINAD")
	if changes := statusOf(t, run).Changes; len(changes) != 1 {
		t.Errorf("the changes are %+v", changes)
	}
	b.WantQuiet()
	b.Open("about:blank")
	if log, err := run.Wait(); err != nil || !strings.Contains(log, "its page stays up") {
		t.Errorf("when its page has gone, the program ends with %v:\n%s", err, log)
	}
}

// pluginsOf lists a process's children.
func pluginsOf(pid int) (pids []string) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	for _, list := range lists {
		text, _ := os.ReadFile(list) // a thread may have ended
		pids = append(pids, strings.Fields(string(text))...)
	}
	return pids
}

func TestARunGivesTheSameBytesWithItsPageOpen(t *testing.T) {
	flowtest.Long(t)
	folder := t.TempDir()
	args := []string{"mimo_rx", "--set", "duration=1.5", "--set"}
	flowtest.Must(t, exec.Command("flowrun", append(args, "output="+filepath.Join(folder, "alone.cf32"))...).Run())

	b := browser.Drive(t)
	run := serve(t, folder, append(args, "output=watched.cf32")...)
	flowtest.Must(t, run.Call("/api/pause", `{"paused": true}`, nil))
	b.Open(run.URL)
	for _, stream := range []string{"tx.chips", "front/sync.cells", "front/estimate.response"} {
		b.Type(fmt.Sprintf(`#graph .stream[data-name=%q]`, stream), kb.Enter)
	}
	b.Click("#pause")
	b.AwaitText("#results", "1.5 s of signal")
	b.Await(inked(`[data-stream="tx.chips"]`))
	b.AwaitText(`[data-stream="front/sync.cells"] table`, "usable")
	b.WantQuiet()
	b.Click("#stop")
	_, err := run.Wait()
	flowtest.Must(t, err)
	b.AwaitText("#clock", "flowrun has exited")

	want := flowtest.Read[byte](t, filepath.Join(folder, "alone.cf32"))
	if got := flowtest.Read[byte](t, filepath.Join(folder, "watched.cf32")); len(want) == 0 || !bytes.Equal(got, want) {
		t.Errorf("the watched run's %d bytes differ from the other's %d", len(got), len(want))
	}
}

func TestTheAPINamesTheItemOfAChangeWhichAReplayRepeats(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["ones -> gain -> out"]
		vars.output = { type = "path", default = "first.cf32" }
		blocks.ones = { type = "math.tone", frequency_hz = 0, sample_rate = 1e5 }
		blocks.gain.type = "math.gain"
		blocks.out = { type = "file.sink", path = "${output}" }`)
	folder := filepath.Dir(flow)
	run := serve(t, folder, flow, "--journal", "run.jsonl")
	var change struct{ Index int }
	flowtest.Await(t, "the first item", func() bool { return statusOf(t, run).Signal > 0 })
	flowtest.Must(t, run.Call("/api/set", `{"key": "gain.db", "value": -20}`, &change))
	flowtest.Await(t, "the changed item", func() bool { return statusOf(t, run).Signal > float64(change.Index+1)/1e5 })
	flowtest.Must(t, run.Call("/api/stop", "{}", nil))
	if log, err := run.Wait(); err != nil || strings.Contains(log, "stays up") || strings.Contains(log, "warning") {
		t.Fatalf("with nobody looking, the program ends with %v:\n%s", err, log)
	}
	samples := flowtest.Read[complex64](t, filepath.Join(folder, "first.cf32"))
	if before, at := real(samples[change.Index-1]), real(samples[change.Index]); math.Abs(float64(before-1))+math.Abs(float64(at-0.1)) > 1e-5 {
		t.Errorf("item %d is %v, after %v", change.Index, at, before)
	}
	again := filepath.Join(folder, "again.cf32")
	flowtest.Must(t, exec.Command("flowrun", flow, "--replay", filepath.Join(folder, "run.jsonl"), "--set", "output="+again).Run())
	if !slices.Equal(flowtest.Read[complex64](t, again), samples) {
		t.Error("the replay differs")
	}
}
