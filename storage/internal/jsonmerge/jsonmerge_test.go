package jsonmerge

import "testing"

type part struct {
	N int `json:"n"`
}

type record struct {
	Count int    `json:"count,omitzero"`
	One   *part  `json:"one,omitzero"`
	Many  []part `json:"many,omitzero"`
}

func TestMarshal(t *testing.T) {
	for name, c := range map[string]struct {
		old  string
		next record
		want string
	}{
		"nothing unknown":            {`{"count":1}`, record{Count: 2}, `{"count":2}`},
		"at the top":                 {`{"count":1,"later":[1]}`, record{Count: 2}, `{"count":2,"later":[1]}`},
		"a known member is dropped":  {`{"count":1,"later":1}`, record{}, `{"later":1}`},
		"in a part that stays":       {`{"one":{"n":1,"later":1}}`, record{Count: 2, One: &part{1}}, `{"count":2,"one":{"n":1,"later":1}}`},
		"in a part that is replaced": {`{"one":{"n":1,"later":1}}`, record{One: &part{2}}, `{"one":{"n":2}}`},
		"in an item that moves":      {`{"many":[{"n":1,"later":1},{"n":2,"later":2}]}`, record{Many: []part{{2}, {3}}}, `{"many":[{"n":2,"later":2},{"n":3}]}`},
	} {
		if got, err := Marshal(&c.next, []byte(c.old)); string(got) != c.want || err != nil {
			t.Errorf("%s: got %s, %v", name, got, err)
		}
	}
}
