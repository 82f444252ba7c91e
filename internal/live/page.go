package live

import (
	"bytes"
	"embed"
	"net/http"
	"path"
)

//go:embed page/*.html page/*.css page/*.svg page/*.js page/*/*.js
var pageFiles embed.FS

// contentTypes does not rest on the system's table, which on Windows may call a script plain text.
var contentTypes = map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}

// index names the other files by paths that hold the token, so that a module's imports carry it too.
func (s *Server) index(w http.ResponseWriter, _ *http.Request) {
	html, _ := pageFiles.ReadFile("page/index.html")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = w.Write(bytes.ReplaceAll(html, []byte("/TOKEN/"), []byte("/"+s.token+"/"))) // the client has gone
}

func pageFile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	content, err := pageFiles.ReadFile("page/" + name)
	contentType := contentTypes[path.Ext(name)]
	if err != nil || contentType == "" {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", contentType)
	_, _ = w.Write(content) // the client has gone
}
