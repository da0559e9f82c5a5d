import pytest

from intake.store.auth import password_links

CODE = "0123456789" * 4


@pytest.mark.parametrize("slash", ["/", "%2F", "%2f"])
def test_a_quoted_link_is_found_even_if_its_slashes_are_escaped(slash):
    assert password_links.quoted_in(f"portal.example{slash}welcome{slash}{CODE}".encode()) == [CODE]


@pytest.mark.parametrize("start", ["", "/un"])
def test_the_word_without_its_slash_is_no_link(start):
    assert password_links.quoted_in(f"{start}welcome/{CODE}".encode()) == []
