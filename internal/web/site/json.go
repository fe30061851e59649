package site

import (
	"encoding/json"
	"fmt"
	"net/http"
)

// WriteJSON sends a value, or returns an error and sends nothing.
func WriteJSON[T any](w http.ResponseWriter, status int, contentType string, value T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("encode the response: %w", err)
	}
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // only the client's leaving can fail it
	return nil
}
