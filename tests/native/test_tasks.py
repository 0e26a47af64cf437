"""The queue of pictures that threads read without Python's lock."""

import mvcodec
from mvcodec.io.read.streams import read_pictures
from mvcodec.native.coding import unread
from mvcodec.native.tasks import TaskQueue
from tests.support import scene

STREAM = mvcodec.encode(scene(), mode="baseline", bframes=1).data


def queued(queue):
    """The tasks of I0, P2, B1 and P4, and for each whether a helper was called for."""
    anchors, tasks, called = [], [], []
    for coded in list(read_pictures(STREAM, [STREAM]))[:4]:
        out = unread(coded.parameters.grid)
        tasks.append(coded.task(out, anchors[len(anchors) + 1 - coded.type :]))
        called.append(queue.add(tasks[-1]))
        anchors += [out] * (coded.type.name != "B")
    return tasks, called


def test_anchors_go_before_the_b_pictures_between_them():
    tasks, _ = queued(queue := TaskQueue(0))
    queue.finish(2)
    assert [task.done for task in tasks] == [1, 1, 0, 0]
    queue.finish(1)
    assert [task.done for task in tasks] == [1, 1, 1, 1]


def test_a_helper_is_called_again_once_it_has_left():
    tasks, called = queued(queue := TaskQueue(1))
    assert called == [True, False, False, False]
    queue.serve()
    assert all(task.done and not task.damage() for task in tasks)
    assert queued(queue)[1] == called


def test_dropped_tasks_are_not_started():
    tasks, _ = queued(queue := TaskQueue(1))
    queue.drop()
    queue.serve()
    assert not any(task.done for task in tasks)
