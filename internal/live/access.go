package live

import (
	"crypto/subtle"
	"net/http"
	"strings"
)

// policy lets the page load only its own files, and makes it an error to turn text into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// guarded admits a request only if its Host, its Origin and its token are right.
func (s *Server) guarded(next http.Handler) http.Handler {
	return http.HandlerFunc(func(untimed http.ResponseWriter, r *http.Request) {
		w := timedWriter{untimed}
		header := w.Header()
		header.Set("Content-Security-Policy", policy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin") // the address holds the token
		header.Set("Cache-Control", "no-store")
		if denial := s.deny(r); denial != nil {
			header.Set("Connection", "close")
			reply(w, denial.status, denial)
			return
		}
		r.Body = http.MaxBytesReader(untimed, r.Body, maxBodyBytes)
		next.ServeHTTP(w, r)
	})
}

func (s *Server) deny(r *http.Request) *refusal {
	origin := r.Header.Get("Origin")
	switch {
	case !s.address.answersTo(r.Host):
		return refuse(http.StatusForbidden, "this server does not go by that name; use the address that flowrun printed")
	case origin != "" && origin != "http://"+r.Host:
		return refuse(http.StatusForbidden, "another site may not use this server")
	case subtle.ConstantTimeCompare([]byte(tokenOf(r)), []byte(s.token)) != 1:
		return refuse(http.StatusUnauthorized, "the token is missing or wrong; open the whole address that flowrun printed, or send the header Authorization: Bearer TOKEN")
	}
	return nil
}

// tokenOf looks in the address only where a browser can send no header. It is never a cookie, which would go to every port of the machine.
func tokenOf(r *http.Request) string {
	if file, ok := strings.CutPrefix(r.URL.Path, "/page/"); ok {
		token, _, _ := strings.Cut(file, "/")
		return token
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return token
	}
	if r.URL.Path == "/" || r.URL.Path == "/watch" {
		return r.URL.Query().Get("token")
	}
	return ""
}
