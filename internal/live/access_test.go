package live

import (
	"io/fs"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

func TestItListensOnLoopbackUnlessToldAndThenWarns(t *testing.T) {
	for _, text := range []string{DefaultAddress, ":0", "0"} {
		s, err := Listen(text)
		flowtest.Must(t, err)
		if !s.address.bound.Addr().IsLoopback() || s.address.warning() != "" {
			t.Errorf("%s is %v, with the warning %q", text, s.address.bound, s.address.warning())
		}
		if _, err := Listen(s.address.bound.String()); err == nil || !strings.Contains(err.Error(), "a free port") {
			t.Errorf("a port that is taken gives %v", err)
		}
		s.Close()
	}
	run := newRig(t, counterFlow).server.config.Run
	// These are never opened: a server on the loopback is told that it has them.
	for host, url := range map[string]string{"0.0.0.0": "127.0.0.1:80", "::": "127.0.0.1:80", "192.0.2.1": "192.0.2.1:80"} {
		a := address{host: host, bound: netip.AddrPortFrom(netip.MustParseAddr(host), 80)}
		s, err := Listen(DefaultAddress)
		flowtest.Must(t, err)
		s.address = a
		var log strings.Builder
		s.Serve(Config{Run: run, Logger: zerolog.New(&log)})
		s.Close()
		if !strings.Contains(log.String(), "beyond this machine") || a.forBrowser() != url || !a.answersTo("192.0.2.1:80") || a.answersTo("example.org:80") {
			t.Errorf("%s is opened as %s, with the warning %q", host, a.forBrowser(), &log)
		}
	}
}

// everyRequest has one for each route and file, and one for neither.
func (r *rig) everyRequest(token string) (requests []*http.Request) {
	add := func(path, body string) {
		request := r.Request(path, body)
		request.Header.Set("Authorization", "Bearer "+token)
		requests = append(requests, request)
	}
	for _, path := range []string{"/", "/?token=" + token, "/watch?token=" + token, "/api/status", "/api/save?block=count&output=out&seconds=0.01", "/nothing"} {
		add(path, "")
	}
	add("/api/set", `{"key": "count.tag_every", "value": 7}`)
	add("/api/pause", `{"paused": true}`)
	add("/api/stop", "{}")
	flowtest.Must(r.t, fs.WalkDir(pageFiles, "page", func(path string, _ fs.DirEntry, err error) error {
		add(strings.Replace(path, "page", "/page/"+token, 1), "")
		return err
	}))
	return requests
}

func (r *rig) wantUntouched() {
	r.t.Helper()
	if status := r.server.config.Run.Status(); status.Revision != 0 || status.Paused || r.run.HasEnded() {
		r.t.Errorf("the run has been changed: %+v", status)
	}
}

func TestEveryRequestNeedsTheToken(t *testing.T) {
	r, other := newRig(t, counterFlow), newRig(t, counterFlow)
	for _, token := range []string{"", other.Token(), r.Token()[1:], r.Token() + "A"} {
		for _, request := range r.everyRequest(token) {
			request.AddCookie(&http.Cookie{Name: "token", Value: r.Token()})
			request.Header.Set(pageHeader, "1")
			r.want(request, http.StatusUnauthorized, "token is missing or wrong")
		}
	}
	// A link or a form, which any site can make, cannot carry it to the API.
	request := r.Request("/api/stop?token="+r.Token(), "{}")
	request.Header.Del("Authorization")
	r.want(request, http.StatusUnauthorized, "token")
	r.wantUntouched()
	r.want(r.Request("/page/"+r.Token()+"/main.js", ""), http.StatusOK, "import")
}

func TestTheHostAndTheOriginAreChecked(t *testing.T) {
	r := newRig(t, counterFlow)
	port := r.Site()[strings.LastIndexByte(r.Site(), ':'):]
	for _, host := range []string{"example.org" + port, "127.0.0.1.example.org" + port, "localhost.example.org", "192.0.2.1" + port} {
		for _, request := range r.everyRequest(r.Token()) {
			request.Host = host
			r.want(request, http.StatusForbidden, "that name")
		}
	}
	for _, origin := range []string{"http://example.org", "null", "http://127.0.0.1:1", "https://127.0.0.1" + port, r.Site() + ".example.org"} {
		for _, request := range r.everyRequest(r.Token()) {
			request.Header.Set("Origin", origin)
			r.want(request, http.StatusForbidden, "another site")
		}
	}
	r.wantUntouched()
	for _, host := range []string{"localhost" + port, "[::1]" + port, "127.0.0.1:9000"} { // the last is a tunnel's
		request := r.Request("/api/status", "")
		request.Host = host
		request.Header.Set("Origin", "http://"+host)
		if response, _ := r.want(request, http.StatusOK, "running"); response.Header.Get("Access-Control-Allow-Origin") != "" {
			t.Error("other sites may read the answer")
		}
	}
}

func TestTheAPIReachesNothingOutsideTheRun(t *testing.T) {
	r := newRig(t, `connections = ["count -> out", "count -> last", "count -> extra"]
		vars = { name = "out", kind = "stream.null_sink", saving = false }
		blocks.count = { type = "stream.counter", rate = 1e3 }
		blocks.out = { type = "file.sink", path = "${name}.raw" }
		blocks.extra = { type = "file.sink", path = "extra.raw", enabled = "${saving}" }
		blocks.last = { type = "${kind}", if_taken = { path = "last.raw" } }`)
	folder := filepath.Dir(r.flow)
	program := filepath.Join(folder, "flowrun-plugin-near")
	flowtest.Must(t, os.WriteFile(program, []byte("#!/bin/sh\ntouch \"$0.ran\"\n"), 0o700))
	for body, reason := range map[string]string{
		`{"key": "out.path", "value": "other.raw"}`:         "cannot set a path",
		`{"key": "name", "value": "other"}`:                 "a new path",
		`{"key": "name", "value": "udp://127.0.0.1:1"}`:     "or an address",
		`{"key": "saving", "value": true}`:                  "a new path",
		`{"key": "kind", "value": "file.sink"}`:             "a new path",
		`{"key": "kind", "value": "near.block"}`:            "no plugin",
		`{"key": "kind", "value": "` + program + `.block"}`: "is not a block type",
		`{"key": "count.isolate", "value": true}`:           "which process",
	} {
		r.want(r.Request("/api/set", body), http.StatusBadRequest, reason)
	}
	r.wantUntouched()
	r.want(r.Request("/api/save?block=count&output=out&seconds=0.01&path="+filepath.Join(folder, "saved.sigmf"), ""), http.StatusOK, "core:datatype")
	r.want(r.Request("/page/"+r.Token()+"/%2e%2e/live.go", ""), http.StatusNotFound, "")
	r.run.Stop()
	if files, _ := os.ReadDir(folder); len(files) != 3 {
		t.Errorf("beside the flow, its output and the program, its folder holds %v", files)
	}
}

func FuzzAddress(f *testing.F) {
	for _, text := range []string{DefaultAddress, "80", "[::1]:80", "a:b:c", ""} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := parseAddress(text); err == nil && (a.host == "" || a.host != loopback && !strings.Contains(text, a.host)) {
			t.Errorf("%q is taken for the host %q", text, a.host)
		}
	})
}
