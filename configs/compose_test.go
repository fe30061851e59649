package configs_test

import (
	"os"
	"path"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
)

func TestComposeMountsTheFilesThatItsServicesRead(t *testing.T) {
	text, err := os.ReadFile("../compose.yml")
	if err != nil {
		t.Fatal(err)
	}
	var compose struct {
		Services map[string]struct{ Command, Volumes []string }
	}
	if err := yaml.Unmarshal(text, &compose); err != nil {
		t.Fatal(err)
	}
	mounted := map[string]string{} // from a container's folder to ours
	for _, service := range compose.Services {
		for _, volume := range service.Volumes {
			if parts := strings.Split(volume, ":"); strings.HasPrefix(volume, "./") {
				mounted[parts[1]] = path.Join("..", parts[0])
			}
		}
	}
	read := []string{
		"/etc/prometheus/rules.yml", "/etc/grafana/provisioning/datasources", "/var/lib/grafana/dashboards/lamewatch/lamewatch.json",
	}
	for _, name := range []string{"prometheus", "alertmanager"} {
		read = append(read, strings.TrimPrefix(compose.Services[name].Command[0], "--config.file="))
	}
	for _, file := range read {
		folder, found := mounted[path.Dir(file)]
		if _, err := os.Stat(path.Join(folder, path.Base(file))); !found || err != nil {
			t.Errorf("nothing is mounted at %s", file)
		}
	}
}
