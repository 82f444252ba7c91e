package live

import "time"

// The limits, which docs/page.md states.
const (
	maxHeaderBytes    = 64 << 10 // a browser sends the cookies of every other server on the machine
	maxBodyBytes      = 64 << 10
	maxConnections    = 128
	maxPages          = 8
	maxScopes         = 12 // of a page
	maxWaitingChanges = 16
	maxSaves          = 1

	// patience is how long a client may take to send a request, to take a piece of an answer, or to answer a ping.
	patience = 10 * time.Second
	// farewellTime is how long clients may hold up the program's end.
	farewellTime = time.Second
)

// slots limits how many of something there are at once.
type slots chan struct{}

// take never waits.
func (s slots) take() (ok bool) {
	select {
	case s <- struct{}{}:
		return true
	default:
		return false
	}
}

func (s slots) free() { <-s }
