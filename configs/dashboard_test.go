package configs_test

import (
	"encoding/json"
	"strings"
	"testing"
)

// Grafana leaves out the name of a lone bar unless the panel has a displayName.
func TestALoneBarKeepsItsName(t *testing.T) {
	var dashboard struct {
		Panels []struct {
			Type, Title string
			FieldConfig struct{ Defaults struct{ DisplayName string } }
			Targets     []struct{ LegendFormat string }
		}
	}
	check(t, json.Unmarshal([]byte(read(t, "grafana/dashboards/lamewatch.json")), &dashboard))
	for _, panel := range dashboard.Panels {
		if panel.Type != "bargauge" {
			continue
		}
		want := "${__field.labels." + strings.Trim(panel.Targets[0].LegendFormat, "{}") + "}"
		if got := panel.FieldConfig.Defaults.DisplayName; got != want {
			t.Errorf("%s: the name is %q, want %q", panel.Title, got, want)
		}
	}
}
