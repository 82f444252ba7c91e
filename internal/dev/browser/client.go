package browser

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// Client uses a run's API.
type Client struct {
	// URL is the page's, as flowrun prints it.
	URL string
}

// Site is the URL up to its port.
func (c Client) Site() string {
	site, _, _ := strings.Cut(c.URL, "/?")
	return site
}

// Token is the URL's.
func (c Client) Token() string {
	_, token, _ := strings.Cut(c.URL, "?token=")
	return token
}

// Request makes one that has the token: a GET, or with a body a POST.
func (c Client) Request(path, body string) *http.Request {
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequest(method, c.Site()+path, strings.NewReader(body))
	if err != nil {
		panic(err) // the paths are the tests' own
	}
	request.Header.Set("Authorization", "Bearer "+c.Token())
	return request
}

// Send returns the whole answer to a request.
func Send(request *http.Request) (response *http.Response, body []byte, err error) {
	if response, err = http.DefaultClient.Do(request); err != nil {
		return nil, nil, err
	}
	body, err = io.ReadAll(response.Body)
	return response, body, errors.Join(err, response.Body.Close())
}

// Call wants a request to succeed, and decodes its answer.
func (c Client) Call(path, body string, answer any) error {
	response, text, err := Send(c.Request(path, body))
	switch {
	case err != nil:
		return err
	case response.StatusCode != http.StatusOK:
		return fmt.Errorf("%s: %s: %s", path, response.Status, text)
	}
	return json.Unmarshal(text, &answer)
}
