package main

import (
	"crypto/sha256"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
)

// https serves the file as it is at each request, and only to those who give the password.
func (s *script) https(args []string) {
	path, password := s.MkAbs(args[0]), args[1]
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, given, _ := r.BasicAuth(); given != password {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		content, _ := os.ReadFile(path)
		w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(content)))
		http.ServeFile(w, r, path)
	}))
	s.Defer(server.Close)
	s.Check(os.WriteFile(s.MkAbs("ca.pem"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	s.Setenv("HTTPS", strings.TrimPrefix(server.URL, "https://"))
}
