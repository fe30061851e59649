package guard

import (
	"crypto/rand"
	"crypto/sha256"
	"net/http"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/internal/credential"
	"github.com/lamewatch/lamewatch/internal/web/site"
)

const (
	sessionLife        = 12 * time.Hour
	sessionsPerAccount = 100
)

// sessions are the log-ins at the console. They end with the process.
type sessions struct {
	mu   sync.Mutex
	open map[sessionKey]session
}

// sessionKey is the hash of a cookie, so that a lookup's timing tells nothing of it.
type sessionKey [sha256.Size]byte

type session struct {
	account  string
	password credential.PasswordHash // changing it ends the session
	expires  time.Time
}

// LogIn checks a password and starts a session.
func (g *Guard) LogIn(w http.ResponseWriter, r *site.Request, account, password string) error {
	if _, err := checkPassword(r, account, password); err != nil {
		return err
	}
	cookie := sessionCookie(r)
	cookie.Value = rand.Text()
	g.sessions.add(sha256.Sum256([]byte(cookie.Value)), session{account, storedHash(r, account), time.Now().Add(sessionLife)})
	http.SetCookie(w, cookie)
	return nil
}

// LogOut ends the request's session, if it has one.
func (g *Guard) LogOut(w http.ResponseWriter, r *site.Request) {
	g.sessions.mu.Lock()
	defer g.sessions.mu.Unlock()
	delete(g.sessions.open, presentedKey(r))
	cookie := sessionCookie(r)
	cookie.MaxAge = -1
	http.SetCookie(w, cookie)
}

func sessionCookie(r *site.Request) *http.Cookie {
	cookie := &http.Cookie{Name: "lamewatch", Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if r.Encrypted { // the prefix keeps a sibling site from planting one
		cookie.Name, cookie.Secure = "__Host-lamewatch", true
	}
	return cookie
}

func presentedKey(r *site.Request) sessionKey {
	cookie, err := r.Cookie(sessionCookie(r).Name)
	if err != nil {
		return sessionKey{}
	}
	return sha256.Sum256([]byte(cookie.Value))
}

func (s *sessions) find(r *site.Request) (account string, found bool) {
	key := presentedKey(r)
	s.mu.Lock()
	open := s.open[key]
	s.mu.Unlock()
	return open.account, time.Now().Before(open.expires) && open.password == storedHash(r, open.account)
}

// add drops the sessions that have expired, and the account's oldest if it has too many.
func (s *sessions) add(key sessionKey, added session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open == nil {
		s.open = map[sessionKey]session{}
	}
	s.open[key] = added
	held, oldest := 0, key
	for key, open := range s.open {
		if time.Now().After(open.expires) {
			delete(s.open, key)
		} else if open.account == added.account {
			held++
			if open.expires.Before(s.open[oldest].expires) {
				oldest = key
			}
		}
	}
	if held > sessionsPerAccount {
		delete(s.open, oldest)
	}
}
