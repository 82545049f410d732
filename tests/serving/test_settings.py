"""Settings from flags and from the environment."""

import pytest

from app.cli import main
from app.settings import Settings, read_settings


def test_the_default_is_loopback_without_a_login():
    settings = read_settings({}, {})
    assert (settings.address, settings.port, settings.prefix) == ("127.0.0.1", 5006, "")
    assert (settings.origins, settings.password) == ((), "")


def test_a_flag_wins_over_the_environment():
    environment = {
        "POLAR_EXCITONS_PORT": "8000",
        "POLAR_EXCITONS_WORKERS": "3",
        "POLAR_EXCITONS_PREFIX": "lab/excitons/",
        "POLAR_EXCITONS_ORIGINS": "https://Lab.example.org/, other.example.org:8443",
        "POLAR_EXCITONS_CACHE_MB": "",
        "POLAR_EXCITONS_PASSWORD": "open sesame",
    }
    settings = read_settings({"port": "0"}, environment)
    assert settings == Settings(
        port=0,
        workers=3,
        prefix="/lab/excitons",
        origins=("lab.example.org", "other.example.org:8443"),
        password="open sesame",
    )
    assert "sesame" not in repr(settings)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("PORT", "65536"),
        ("PORT", "http"),
        ("WORKERS", "0"),
        ("CACHE_MB", "-1"),
        ("PREFIX", "/a/../b"),
        ("PREFIX", "/(.*)"),
        ("ORIGINS", "*"),
        ("ORIGINS", "a.example.org,*.example.org"),
        ("ADDRESS", "two words"),
    ],
)
def test_a_bad_value_is_named(name, text):
    with pytest.raises(ValueError, match=f"^POLAR_EXCITONS_{name} must") as refusal:
        read_settings({}, {f"POLAR_EXCITONS_{name}": text})
    assert repr(text) in str(refusal.value)


def test_serving_is_the_default_command(capsys):
    assert main(["--port", "-1"]) == 2
    assert capsys.readouterr().err == (
        "polar-excitons: error: --port must be a whole number from 0 to 65535, got '-1'\n"
    )


@pytest.mark.parametrize(
    ("password", "content", "named"),
    [
        ("sesame\n", None, "white space, such as a line break"),
        (" sesame", None, "white space"),
        ("sesame.json", None, "no such file"),
        ("users", '{"ada": "sesame",}', "not valid JSON.*line 1"),
        ("users", '{"ada": 1234}', "password of 'ada' must be text"),
        ("users", '{"ada": "sesame\\n"}', "'ada' or its password"),
        ("users", '{"ada": ""}', "'ada' or its password is empty"),
        ("users", '["sesame"]', "one or more entries"),
        ("users", "", "the file is empty"),
    ],
)
def test_a_bad_password_stops_the_start_and_is_not_shown(
    password, content, named, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    if content is not None:
        (tmp_path / password).write_text(content)
    with pytest.raises(ValueError, match=f"^POLAR_EXCITONS_PASSWORD .*{named}") as refusal:
        read_settings({}, {"POLAR_EXCITONS_PASSWORD": password})
    assert "sesame" not in str(refusal.value)
