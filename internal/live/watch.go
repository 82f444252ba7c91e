package live

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/coder/websocket"

	"github.com/flowrun-dsp/flowrun/internal/live/scope"
)

// framePeriod is the least time between a page's frames. What a frame shows was asked for a frame earlier, so a change shows within two.
const framePeriod = 40 * time.Millisecond

// ask is all that a page sends: that it is ready for a frame, with these views in it.
// So a slow page gets fewer frames, a hidden one gets none, and nothing queues up for either.
type ask struct {
	Scopes []scope.Target `json:"scopes"`
}

// watch serves one page, over a WebSocket, for as long as it is open.
func (s *Server) watch(w http.ResponseWriter, r *http.Request) {
	if !s.begin() {
		return
	}
	defer s.work.Done()
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return // it has answered
	}
	ctx, hangUp := context.WithCancel(context.Background())
	defer hangUp()
	defer func() { _ = conn.CloseNow() }() // it may be closed already
	defer context.AfterFunc(s.ctx, func() { time.AfterFunc(farewellTime, hangUp) })()

	conn.SetReadLimit(maxBodyBytes)
	asks := make(chan ask, 1)
	go func() {
		defer hangUp()
		readAsks(ctx, conn, asks)
	}()
	if !s.pages.take() {
		_ = conn.Close(websocket.StatusTryAgainLater, fmt.Sprintf("%d pages are open already; close one", maxPages))
		return
	}
	defer s.pages.free()
	go func() {
		defer hangUp()
		keepPinging(ctx, conn)
	}()
	s.sendFrames(ctx, conn, asks)
}

func (s *Server) sendFrames(ctx context.Context, conn *websocket.Conn, asks <-chan ask) {
	framer := newFramer(s)
	defer framer.close()
	send := func() error {
		text, err := json.Marshal(framer.next())
		if err != nil {
			return errors.Join(err, conn.Close(websocket.StatusInternalError, "a block shows something that is not JSON"))
		}
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		return conn.Write(ctx, websocket.MessageText, bytes.ToValidUTF8(text, []byte("\ufffd"))) // or the browser would hang up
	}
	ticker := time.NewTicker(framePeriod)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.ctx.Done():
			if send() == nil {
				_ = conn.Close(websocket.StatusNormalClosure, "") // the page has all that there is
			}
			return
		case asked := <-asks:
			framer.aim(asked.Scopes)
			<-ticker.C
			if send() != nil {
				return
			}
		}
	}
}

// readAsks returns when the page has gone, or has broken a rule.
func readAsks(ctx context.Context, conn *websocket.Conn, asks chan<- ask) {
	for {
		_, text, err := conn.Read(ctx)
		if err != nil {
			return
		}
		var asked ask
		if json.Unmarshal(text, &asked) != nil || len(asked.Scopes) > maxScopes {
			_ = conn.Close(websocket.StatusPolicyViolation, fmt.Sprintf("ask for a frame with up to %d scopes", maxScopes))
			return
		}
		select {
		case asks <- asked:
		default: // it has asked already
		}
	}
}

// keepPinging returns when the browser no longer answers, which it does even for a hidden page.
func keepPinging(ctx context.Context, conn *websocket.Conn) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(patience):
		}
		ctx, cancel := context.WithTimeout(ctx, patience)
		err := conn.Ping(ctx)
		cancel()
		if err != nil {
			return
		}
	}
}
