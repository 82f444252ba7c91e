// Package live serves the page on which a run is watched and changed, and its API. docs/page.md describes both.
//
// Start at [Listen]. The page's own files are in the folder "page", and what it is sent is a [frame].
package live

import (
	"context"
	"crypto/rand"
	"io"
	"log"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
)

// Config is the run that a Server shows.
type Config struct {
	Run inspect.Run
	// Logger is the run's, which writes to Log among other places.
	Logger zerolog.Logger
	Log    *Log
	// Command is the words that start the flow, less its settings and its seed.
	Command []string
	// Stop interrupts the run.
	Stop func()
}

// Outcome is how a run ended.
type Outcome struct {
	// Summary is the results, as the terminal has them.
	Summary string `json:"summary"`
	Error   string `json:"error,omitempty"`
}

// Server serves one run.
type Server struct {
	config   Config
	address  address
	listener net.Listener
	token    string
	http     *http.Server

	pages, changes, saves slots
	choices               choices
	last                  lastDrawings
	outcome               atomic.Pointer[Outcome]
	dismissed             atomic.Bool // by a request to stop that comes after the end

	ctx    context.Context // ends with Close
	cancel context.CancelFunc
	mu     sync.Mutex // orders work's Add and Wait
	work   sync.WaitGroup
}

// Listen takes an address such as "127.0.0.1:0", and answers nothing until Serve. Follow it with Close.
func Listen(hostPort string) (*Server, error) {
	address, err := parseAddress(hostPort)
	if err != nil {
		return nil, err
	}
	listener, err := address.listen()
	if err != nil {
		return nil, err
	}
	s := &Server{
		address: address, listener: listener, token: rand.Text(),
		pages: make(slots, maxPages), changes: make(slots, maxWaitingChanges), saves: make(slots, maxSaves),
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.http = &http.Server{
		Handler: s.guarded(s.routes()), MaxHeaderBytes: maxHeaderBytes, ReadTimeout: patience, IdleTimeout: patience,
		BaseContext: func(net.Listener) context.Context { return s.ctx },
		ErrorLog:    log.New(io.Discard, "", 0), // a stranger must not write on the terminal
	}
	return s, nil
}

// URL is the page's, with its token.
func (s *Server) URL() string { return "http://" + s.address.forBrowser() + "/?token=" + s.token }

// Serve starts to answer, and returns. It warns if other machines can connect.
func (s *Server) Serve(config Config) {
	s.config = config
	s.last.watchFromStart(config.Run)
	if warning := s.address.warning(); warning != "" {
		config.Logger.Warn().Msg(warning)
	}
	go func() { _ = s.http.Serve(netutil.LimitListener(s.listener, maxConnections)) }() // it ends with Close
}

// End gives the pages the run's outcome.
func (s *Server) End(outcome Outcome) { s.outcome.Store(&outcome) }

// IsWatched tells whether a page is open.
func (s *Server) IsWatched() bool { return len(s.pages) > 0 }

// Linger follows End. It returns when the last page has gone, or has asked to stop, or ctx ends.
func (s *Server) Linger(ctx context.Context) {
	const reloadTime = 2 * time.Second // for which a page may be away
	ticker := time.NewTicker(reloadTime / 20)
	defer ticker.Stop()
	for seen := time.Now(); time.Since(seen) < reloadTime && !s.dismissed.Load(); {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if s.IsWatched() {
			seen = time.Now()
		}
	}
}

// Close gives each page its last frame, and each request a moment for its answer. It leaves no plugin running.
func (s *Server) Close() {
	s.mu.Lock()
	s.cancel()
	s.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), farewellTime)
	defer cancel()
	_ = s.http.Shutdown(ctx) // whatever is left is cut off next
	_ = s.http.Close()
	_ = s.listener.Close() // in case it never served
	s.work.Wait()
}

// begin makes Close wait until work.Done, unless it has been called already.
func (s *Server) begin() (ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return false
	}
	s.work.Add(1)
	return true
}

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", s.index)
	mux.HandleFunc("GET /page/{token}/{file...}", pageFile)
	mux.HandleFunc("GET /watch", s.watch)
	mux.Handle("GET /api/status", answerer(s.status))
	mux.Handle("POST /api/set", answerer(s.set))
	mux.Handle("POST /api/pause", answerer(s.pause))
	mux.Handle("POST /api/stop", answerer(s.stop))
	mux.HandleFunc("GET /api/save", s.save)
	return mux
}
