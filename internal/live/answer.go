package live

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
)

// refusal is the answer to a request that was not carried out.
type refusal struct {
	status int
	Reason string `json:"error"`
}

func refuse(status int, format string, args ...any) *refusal {
	return &refusal{status: status, Reason: fmt.Sprintf(format, args...)}
}

// pageHeader marks the page's own requests. Their refusals come with status 200, since a browser logs any other as a fault of the page.
const pageHeader = "Flowrun-Page"

func (f *refusal) send(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get(pageHeader) != "" {
		reply(w, http.StatusOK, f)
		return
	}
	reply(w, f.status, f)
}

// answerer is a request that is answered in JSON.
type answerer func(*http.Request) (any, *refusal)

func (a answerer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	answer, refused := a(r)
	if refused != nil {
		refused.send(w, r)
		return
	}
	reply(w, http.StatusOK, answer)
}

func reply(w http.ResponseWriter, status int, answer any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(answer) // the client has gone
}

// readBody takes one JSON object with no unknown key.
func readBody(r *http.Request, into any, example string) *refusal {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil {
		if _, err = decoder.Token(); errors.Is(err, io.EOF) {
			return nil
		}
	}
	if errors.As(err, new(*http.MaxBytesError)) {
		return refuse(http.StatusRequestEntityTooLarge, "the request is over the limit of %d KiB", maxBodyBytes>>10)
	}
	return refuse(http.StatusBadRequest, "the request must be one JSON object, such as %s", example)
}
