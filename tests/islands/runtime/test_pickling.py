from islands.epochs import Goal
from islands.runtime.pickling import Packer, unpack_call


def users_function():
    return 7


def test_quick_packing_names_our_classes_and_still_sends_a_users_code():
    packer = Packer(may_import=False)
    assert unpack_call(packer.pack_quickly([Goal(1, 2)])) == [Goal(1, 2)]
    arrived = unpack_call(packer.pack_quickly(users_function))
    assert arrived is not users_function
    assert arrived() == 7
