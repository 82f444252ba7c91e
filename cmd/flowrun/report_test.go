//go:build linux

package main

import (
	"encoding/csv"
	"errors"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/browser"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// view is what a report shows, and all that it logged or asked for.
type view struct {
	Text       string `json:"text"`
	Images     int    `json:"images"`
	Broken     int    `json:"broken"`
	Scripts    int    `json:"scripts"`
	complaints []string
}

func viewOf(t *testing.T, b *browser.Driver, path string) view {
	b.Open((&url.URL{Scheme: "file", Path: path}).String())
	v, err := browser.Evaluate[view](b.Tab, `({text: document.body.innerText, images: document.images.length,
		broken: [...document.images].filter(i => !i.naturalWidth).length, scripts: document.scripts.length})`)
	flowtest.Must(t, err)
	v.complaints = b.Tab.Complaints()
	return v
}

func TestReportsOpenCleanlyAndKeepTextAsText(t *testing.T) {
	const script, formula, quotes = "<script>alert(1)</script>", "=cmd()", `it's "$(x)"`
	folder, b := t.TempDir(), browser.Drive(t)
	flow := filepath.Join(folder, "<b>flow.toml")
	text := strings.Replace(string(flowtest.Read[byte](t, filepath.Join(flowtest.Root(), "flows", "awgn_ber.toml"))), "[vars]", "[vars]\nnote = ''", 1)
	flowtest.Must(t, errors.Join(os.WriteFile(flow, []byte(text), 0o600), os.WriteFile(filepath.Join(folder, "bad.html"), []byte(`<img src="missing.png">`), 0o600)))
	if v := viewOf(t, b, filepath.Join(folder, "bad.html")); len(v.complaints) < 2 || v.Broken != 1 {
		t.Fatalf("a page that asks for a missing file passes: %+v", v)
	}
	for _, c := range []struct {
		page, text string
		images     int
		args       []string
	}{
		{"rx.html", "rx/combine", 6, []string{"hsdpa_rx", "--set", "duration=0.02", "--set", "rx.fingers=8", "--report", "rx.html"}},
		{"run.html", script, 2, []string{flow, "--set", "note=" + script, "--report", "run.html"}},
		{"s/report.html", script, 1, []string{"sweep", flow, "--vary", "ebn0_db=0,20", "--vary", "note=" + script + "," + formula + "," + quotes, "--max-trials", "2", "--out", "s"}},
	} {
		command := exec.Command("flowrun", c.args...)
		command.Dir = folder
		flowtest.Must(t, command.Run())
		if v := viewOf(t, b, filepath.Join(folder, c.page)); v.complaints != nil || v.Images != c.images || v.Broken+v.Scripts > 0 || !strings.Contains(v.Text, c.text) {
			t.Errorf("%s: %+v", c.page, v)
		}
	}
	rows, err := csv.NewReader(strings.NewReader(string(flowtest.Read[byte](t, filepath.Join(folder, "s", "results.csv"))))).ReadAll()
	if err != nil || rows[1][1] != script || rows[2][1] != "'"+formula || rows[3][1] != quotes {
		t.Errorf("%q, %v", rows, err)
	}
}
