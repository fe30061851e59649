package console

import (
	"errors"
	"net/http"
	"strings"
	"unicode"

	"github.com/lamewatch/lamewatch/internal/web/site"
)

type loginPage struct {
	Next, Account, Refusal string
	NoAccounts, NeedsTLS   bool
}

func (c *console) loginForm(w http.ResponseWriter, r *site.Request) error {
	return c.showLogin(w, r, http.StatusOK, loginPage{Next: r.URL.Query().Get("next")})
}

func (c *console) showLogin(w http.ResponseWriter, r *site.Request, status int, page loginPage) error {
	page.Next, page.NoAccounts, page.NeedsTLS = localPath(page.Next), r.Agent.Accounts().Empty(), !r.MaySendPassword()
	return render(c.templates["login"].Lookup("layout"), w, status, view[loginPage]{c.layoutData(r), page})
}

func (c *console) logIn(w http.ResponseWriter, r *site.Request) error {
	if err := r.ParseForm(); err != nil {
		return site.Problemf(http.StatusBadRequest, "The form could not be read: %v.", err)
	}
	page := loginPage{Next: r.PostForm.Get("next"), Account: strings.TrimSpace(r.PostForm.Get("account"))}
	err := c.sessions.LogIn(w, r, page.Account, r.PostForm.Get("password"))
	if problem, ok := errors.AsType[*site.Problem](err); ok && problem.Status == http.StatusUnauthorized {
		page.Refusal = problem.Detail
		return c.showLogin(w, r, http.StatusForbidden, page) // a 401 would open the browser's own dialogue
	}
	if err != nil {
		return err
	}
	return redirect(w, r, localPath(page.Next))
}

func (c *console) logOut(w http.ResponseWriter, r *site.Request) error {
	c.sessions.LogOut(w, r)
	return redirect(w, r, "/")
}

// returnPath is the page that a request came for, or that an action belongs to.
func returnPath(r *site.Request) string {
	if r.Method == http.MethodPost {
		return strings.TrimSuffix(r.URL.EscapedPath(), "/recheck")
	}
	return r.URL.RequestURI()
}

func loginPath(next string) string { return link("/login", nil, "next", next) }

// localPath keeps a log-in from leading to another site. Browsers read a backslash
// as a slash, and skip tabs and line ends.
func localPath(path string) string {
	tricky := func(r rune) bool { return r == '\\' || unicode.IsControl(r) }
	if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.ContainsFunc(path, tricky) {
		return "/"
	}
	return path
}
