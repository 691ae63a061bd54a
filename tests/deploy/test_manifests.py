import re
import shutil
import subprocess
import sys
import tomllib

import kubernetes_validate
import pytest

from railspread import __version__
from tests.cli.support import ROOT
from tests.deploy.manifests import CLIENT_PODS, CLUSTER, DEPLOY, MANIFESTS, NIGHTLY_POD, PODS, service

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
KUBERNETES = kubernetes_validate.utils.latest_version()


@pytest.mark.parametrize("kind", ["CronJob", "NetworkPolicy", "PersistentVolumeClaim"])
def test_a_manifest_fits_the_kubernetes_schema(kind):
    assert kubernetes_validate.validate(MANIFESTS[kind], KUBERNETES, strict=True)


@pytest.mark.parametrize("pod", PODS)
def test_a_pod_fits_the_schema_and_runs_the_image_as_its_own_user(pod):
    assert kubernetes_validate.validate({"apiVersion": "v1", "kind": "Pod", **pod}, KUBERNETES, strict=True)
    user = pod["spec"]["securityContext"]["runAsUser"]
    assert user > 0
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.MULTILINE) == [str(user)]
    assert [container["image"] for container in pod["spec"]["containers"]] == [f"railspread:{__version__}"]


def test_the_cluster_wants_a_token_and_lets_only_its_clients_in():
    assert CLUSTER["authOptions"] == {"mode": "token"}
    assert (CLUSTER["headGroupSpec"]["serviceType"], CLUSTER["headGroupSpec"]["enableIngress"]) == (
        "ClusterIP",
        False,
    )
    admitted = MANIFESTS["NetworkPolicy"]["spec"]["ingress"][1]["from"][0]["podSelector"]["matchLabels"]
    assert all(pod["metadata"]["labels"] == admitted for pod in CLIENT_PODS)
    secret = NIGHTLY_POD["spec"]["containers"][0]["env"][-1]["valueFrom"]["secretKeyRef"]
    assert secret["name"] == MANIFESTS["RayCluster"]["metadata"]["name"]


def test_the_autoscaler_is_on_and_only_its_pod_gets_a_service_account_token():
    assert CLUSTER["enableInTreeAutoscaling"] is True
    assert [pod["spec"]["automountServiceAccountToken"] for pod in PODS] == [True, False, False, False]


def test_the_ray_job_asks_for_no_retry_which_kuberay_refuses_on_a_standing_cluster():
    spec = MANIFESTS["RayJob"]["spec"]
    assert "clusterSelector" in spec and "backoffLimit" not in spec and "--resume" in spec["entrypoint"]


def test_the_image_gets_all_that_the_package_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed = {"pyproject.toml", project["project"]["readme"], *(path.split("/")[0] for path in packages)}
    copied = {
        word for line in re.findall(r"^COPY (.*) \S+$", DOCKERFILE, re.MULTILINE) for word in line.split()
    }
    admitted = re.findall(r"^!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    assert needed <= copied == set(admitted)
    assert f"ray[default]=={CLUSTER['rayVersion']}" in DOCKERFILE


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_systemd_accepts_the_units(tmp_path):
    program = service()["ExecStart"].split()[0]
    for unit in DEPLOY.glob("systemd/*"):
        (tmp_path / unit.name).write_text(unit.read_text().replace(program, sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", *tmp_path.iterdir()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "railspread" not in done.stderr
