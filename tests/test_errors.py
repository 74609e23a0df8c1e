from featlog import errors


def test_exit_statuses_follow_the_interface():
    assert errors.InputError.exit_status == 1
    assert errors.IntegrityError.exit_status == 4
