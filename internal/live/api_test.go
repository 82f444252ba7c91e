package live

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/npy"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

const showFlow = `connections = ["count -> show"]
	vars = { text = "", list = [1], flag = false }
	blocks.count = { type = "stream.counter", rate = 1e5 }
	blocks.show = { type = "test.show", text = "${text} ${list[0]} ${flag}" }`

func TestARequestThatIsNotAChangeIsRefusedWithAnExample(t *testing.T) {
	r := newRig(t, counterFlow)
	for _, body := range []string{" ", "[]", "{}", `{"key": "count.rate"}`, `{"key": "count.rate", "value": null}`, `{"key": "count.rate", "value": {}}`,
		`{"key": "count.rate", "value": 1, "at": 5}`, `{"key": "count.rate", "value": 1} {}`, `{"key": 1, "value": 1}`} {
		r.want(r.Request("/api/set", body), http.StatusBadRequest, "gain.db")
	}
	r.want(r.Request("/api/set", `{"key": "count.rate", "value": 1e999}`), http.StatusBadRequest, "count.rate")
	r.want(r.Request("/api/set", `{"key": "count.rat", "value": 1}`), http.StatusBadRequest, "did you mean")
	r.want(r.Request("/api/pause", "{}"), http.StatusBadRequest, "paused")
	r.want(r.Request("/api/stop", ""), http.StatusMethodNotAllowed, "")
	r.wantUntouched()
	r.want(r.Request("/api/stop", "{}"), http.StatusOK, "")
	r.want(r.Request("/api/set", `{"key": "count.rate", "value": 1}`), http.StatusConflict, "has ended")
}

func TestAShellReadsTheCommandLineAsTheSettings(t *testing.T) {
	const text = "it's \"$(exit 1)\" `x`; * ~ \\ \n!"
	r := newRigWith(t, showFlow, func(c *Config) { c.Command = []string{"printf", "%s|"} })
	quoted, _ := json.Marshal(text)
	for key, value := range map[string]string{"text": string(quoted), "list": "[2, 3]", "flag": "true"} {
		flowtest.Must(t, r.Call("/api/set", fmt.Sprintf(`{"key": %q, "value": %s}`, key, value), nil))
	}
	var status struct{ Command string }
	flowtest.Must(t, r.Call("/api/status", "", &status))
	words, err := exec.Command("sh", "-c", status.Command).Output()
	if want := "--set|flag=true|--set|list=[2, 3]|--set|text=" + text + "|--seed|0|"; err != nil || string(words) != want {
		t.Errorf("%s gives %q, %v", status.Command, words, err)
	}
}

func TestASavedStretchHasEveryItemAndTagInItsPlace(t *testing.T) {
	const items, tagEvery = 5000, 1000
	r := newRig(t, strings.Replace(counterFlow, "rate", fmt.Sprint("tag_every = ", tagEvery, ", rate"), 1))
	wantCounts := func(response *http.Response, counts []int64) (first int64) {
		first, _ = strconv.ParseInt(response.Header.Get("Flowrun-First"), 10, 64)
		for i, count := range counts {
			if count != first+int64(i) {
				t.Fatalf("item %d after %d is %d", i, first, count)
			}
		}
		if len(counts) != items {
			t.Errorf("there are %d items", len(counts))
		}
		return first
	}
	response, body := r.want(r.Request("/api/save?block=count&output=out&seconds=0.05&format=npy", ""), http.StatusOK, "'<i8'")
	array := bytes.NewReader(body)
	_, err := npy.ReadHeader(array)
	flowtest.Must(t, err)
	wantCounts(response, numeric.View[int64](body[len(body)-array.Len():]))

	response, body = r.want(r.Request("/api/save?block=count&output=out&seconds=0.05", ""), http.StatusOK, "flowrun:stream")
	back := flowtest.Write(t, `connections = ["in -> out"]
		blocks.in = { type = "file.source", path = "saved.sigmf" }
		blocks.out = { type = "file.sink", path = "back.raw" }`)
	flowtest.Must(t, os.WriteFile(filepath.Join(filepath.Dir(back), "saved.sigmf"), body, 0o600))
	flowtest.Run(t, back, graph.Options{})
	first := wantCounts(response, flowtest.Read[int64](t, filepath.Join(filepath.Dir(back), "back.raw")))
	firstTag := fmt.Sprintf("\"core:label\": \"count\",\n      \"core:sample_start\": %d\n", numeric.Mod(-first, tagEvery))
	if bytes.Count(body, []byte("core:label")) != items/tagEvery || !bytes.Contains(body, []byte(firstTag)) {
		t.Errorf("from item %d, the metadata is %.2500s", first, body)
	}

	r.want(r.Request("/api/save?block=count&output=in&seconds=1", ""), http.StatusBadRequest, "no output")
	r.want(r.Request("/api/save?block=count&output=out&seconds=NaN", ""), http.StatusBadRequest, "give seconds")
	r.want(r.Request("/api/pause", `{"paused": true}`), http.StatusOK, "")
	r.want(r.Request("/api/save?block=count&output=out&seconds=1", ""), http.StatusBadRequest, "paused")
}

// There are over ten a second, where the nominal rate is one.
func TestSavedPacketsAreThoseOfTheTimeAskedFor(t *testing.T) {
	r := newRig(t, `connections = ["messages -> frame -> out"]
		blocks.messages.type = "packet.source"
		blocks.frame = { type = "packet.hdlc_frame", baud = 9600 }
		blocks.out.type = "stream.null_sink"`)
	response, _ := r.want(r.Request("/api/save?block=messages&output=out&seconds=0.5&format=npy", ""), http.StatusOK, "length")
	if packets, _ := strconv.Atoi(response.Header.Get("Flowrun-Items")); packets < 5 || response.Header.Get("Flowrun-Short") != "" {
		t.Errorf("the headers are %v", response.Header)
	}
}

func FuzzChange(f *testing.F) {
	for _, body := range []string{`{"key": "a", "value": -20}`, `{"value": "\u0000"}`, `{"value": [1, [2]]}`, `{"value": null} 1`} {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body string) {
		var request struct {
			Key   string
			Value json.RawMessage
		}
		if readBody(httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body)), &request, "") != nil {
			return
		}
		if text, ok := settingText(request.Value); !json.Valid([]byte(body)) || ok && text != string(request.Value) && request.Value[0] != '"' {
			t.Errorf("%q is taken, with the value %q", body, text)
		}
	})
}

func TestAPageThatComesAfterAStreamHasEndedStillSeesIt(t *testing.T) {
	r := newRig(t, `connections = ["tone -> out"]
		blocks.tone = { type = "math.tone", frequency_hz = 1e3, sample_rate = 1e5 }
		blocks.out.type = "stream.null_sink"`)
	flowtest.Passes(t, r.run.Graph, 0.1)
	r.run.Stop()
	conn := r.page()
	first, err := nextFrame(conn, ask{})
	flowtest.Must(t, err)
	next, err := nextFrame(conn, ask{Scopes: first.Design.First[:1]})
	if err != nil || len(next.Scopes) != 1 || !next.Scopes[0].Ended || !strings.Contains(fmt.Sprint(next.Scopes[0].Shown), "Power density") {
		t.Errorf("%.500v, %v", next.Scopes, err)
	}
}
