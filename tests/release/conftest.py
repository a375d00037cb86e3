import shutil

import pytest

from tests.release.support import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path_factory):
    """A copy of one release's fixtures, which a test may write to."""
    return shutil.copytree(request.param, tmp_path_factory.mktemp("release") / request.param.name)
