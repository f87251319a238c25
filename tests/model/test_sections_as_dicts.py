import pytest

import swkit


@pytest.mark.parametrize("name", ["wedge", "cohort", "recurrent", "cath-tag"])
def test_dicts_give_the_study_that_its_file_does(name):
    study = swkit.loads(
        swkit.init(name), {"tests.only": ["mixed"], "tests.mixed.degrees_of_freedom": "normal"}
    )
    document = swkit.to_dict(study)
    del document["format"]
    assert swkit.Study(**document) == study


def test_dicts_and_plugins_mix_and_errors_name_the_key():
    study = swkit.loads(swkit.init("wedge"))
    rest = {"design": study.design, "censoring": study.censoring, "frailty": study.frailty}
    assert swkit.Study(margin={"risk": "18%", "at": 90}, **rest).margin == study.margin
    with pytest.raises(swkit.InputError, match=r"margin\.rsk.*Did you mean risk"):
        swkit.Study(margin={"rsk": 0.18}, **rest)
    with pytest.raises(swkit.InputError, match="conflicts"):
        swkit.Study(
            margin=study.margin, lost=0.2, **rest | {"censoring": {"follow_up": 9, "lost": 0.1}}
        )
