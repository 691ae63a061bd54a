import configparser

import yaml

from tests.cli.support import ROOT

DEPLOY = ROOT / "deploy"
MANIFESTS = {
    document["kind"]: document
    for file in sorted(DEPLOY.glob("kubernetes/*.yaml"))
    for document in yaml.safe_load_all(file.read_text())
}
CLUSTER = MANIFESTS["RayCluster"]["spec"]
NIGHTLY_POD = MANIFESTS["CronJob"]["spec"]["jobTemplate"]["spec"]["template"]
CLIENT_PODS = [NIGHTLY_POD, MANIFESTS["RayJob"]["spec"]["submitterPodTemplate"]]
PODS = [CLUSTER["headGroupSpec"]["template"], CLUSTER["workerGroupSpecs"][0]["template"], *CLIENT_PODS]


def service():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(DEPLOY / "systemd" / "railspread-nightly.service")
    return unit["Service"]
