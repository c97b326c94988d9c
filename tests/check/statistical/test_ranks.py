import json

from tests.cli.models import SAMPLES
from tests.search.test_cluster import COMMAND, job, needs_mpi

QUERIES = [
    "Pr[<=10](<> Sensor.Delivered)",
    "E[<=30; 50001](max: energy)",
    "Pr[<=3](<> lost > 0) >= Pr[<=2.8](<> lost > 0)",
    "simulate [<=30; 5000] {energy} : 5 : Sensor.GaveUp",
    "simulate [<=30] {energy}",
    "E[<=30; 5000](max: 1 / (4 - lost))",
]


@needs_mpi
def test_ranks_do_not_change_the_answer(capsys):
    from engine.cli.main import main

    def results(text):
        return [each | {"stats": each["stats"] | {"seconds": 0}} for each in json.loads(text)["results"]]

    words = [
        "verify",
        str(SAMPLES / "lossy-radio.xml"),
        "--json",
        "--epsilon=0.005",
        *(f"--query={q}" for q in QUERIES),
    ]
    main(words)
    alone = results(capsys.readouterr().out)
    assert [each["verdict"] for each in alone] == ["satisfied"] * 5 + ["error"]
    assert results(job(3, COMMAND, *words, "--mpi").stdout) == alone
