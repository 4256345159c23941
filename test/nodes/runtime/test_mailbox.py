from std_msgs.msg import String
from support.waiting import until


def test_unread_messages_do_not_wake_the_executor_until_asked_to(rig):
    box, looks = rig.listen(String, 'words'), []
    rig.publisher(String, 'words').publish(String(data='hello'))
    can_execute = box._gate.can_execute
    box._gate.can_execute = lambda entity: looks.append(entity) or can_execute(entity)
    for _ in range(5):
        rig.executor.spin_once(timeout_sec=0.05)
    assert len(looks) < 50  # a spinning executor looks thousands of times
    assert not box.delivered
    box.wake(True)
    until(lambda: box.delivered, rig.serve)
    assert [message.data for _, message in box.collect()] == ['hello']
