"""The fast path: subscriptions that are emptied in batches, instead of waking the executor.

This is the only code that uses rclpy's internals. Where they differ from what it expects, a
mailbox falls back to ordinary callbacks and gives the same messages.
"""

import ctypes
import time
from collections import deque
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

_MOST_AT_ONCE = 5000
GID_SIZE = 16  # bytes of a publisher's id that every distribution has


class _Gate(ReentrantCallbackGroup):
    """The executor does not wait on a subscription whose group cannot execute."""

    is_open = False

    def can_execute(self, entity: Any) -> bool:
        return self.is_open


class Mailbox:
    """Takes over a subscription, and keeps its messages until they are collected."""

    def __init__(self, subscription: Any, *, fast: bool) -> None:
        self.subscription = subscription
        self.topic: str = subscription.topic_name
        self.delivered: deque[tuple[float, Any]] = deque(maxlen=_MOST_AT_ONCE)
        self._gate = _Gate()
        self._fast = fast
        self.wake(False)
        # With Fast DDS, unread data also wakes a wait on the subscription's QoS events.
        for entity in (subscription, *subscription.event_handlers):
            self._gate.add_entity(entity)
            entity.callback_group = self._gate
        subscription.callback = self._deliver

    def wake(self, on_message: bool) -> None:
        """Choose whether a message also wakes the executor, for the least delay."""
        self._gate.is_open = on_message or not self._fast

    def collect(self) -> list[tuple[float, Any]]:
        """Each message since the last call, after the system time at which it came."""
        messages = list(self.delivered)
        self.delivered.clear()
        if self._fast:
            try:
                self._take(messages)
            except (AttributeError, TypeError):
                self._fast = False
                self.wake(True)
        return messages

    def _deliver(self, message: Any) -> None:
        self.delivered.append((time.time(), message))

    def _take(self, messages: list[tuple[float, Any]]) -> None:
        subscription = self.subscription
        handle = subscription.handle
        kind = subscription.msg_type
        raw = subscription.raw
        with handle:
            for _ in range(_MOST_AT_ONCE):
                taken = handle.take_message(kind, raw)
                if taken is None:
                    return
                messages.append(
                    (taken[1].get('received_timestamp', 0) * 1e-9 or time.time(), taken[0])
                )


def ignore_events(publisher: Any) -> None:
    """Spare the executor its wait on them in each round. They only warn of a QoS that clashes."""
    gate = _Gate()
    for handler in publisher.event_handlers:
        handler.callback_group = gate


class _MessageInfo(ctypes.Structure):
    """`rmw_message_info_t`, with room for whatever follows the publisher's id."""

    _fields_ = (
        ('source_timestamp', ctypes.c_int64),
        ('received_timestamp', ctypes.c_int64),
        ('sequence_numbers', ctypes.c_uint64 * 2),
        ('implementation', ctypes.c_void_p),
        ('publisher_gid', ctypes.c_uint8 * GID_SIZE),
        ('rest', ctypes.c_uint8 * 128),
    )


class BoolMailbox:
    """For a `Bool` topic, whose publishers must be told apart.

    Up to Jazzy, rclpy does not pass on who sent a message, so this asks rcl itself. Where that
    cannot be done, all the messages of one subscription count as one publisher's.
    """

    def __init__(self, subscription: Any) -> None:
        self._box = Mailbox(subscription, fast=True)
        self.topic = self._box.topic
        try:
            self._rcl_take: Any = ctypes.CDLL('librcl.so').rcl_take
            self._pointer = ctypes.c_void_p(subscription.handle.pointer)
        except (OSError, AttributeError):
            self._rcl_take = None

    def take(self) -> list[tuple[float, bytes, bool]]:
        """The new messages: the time at which each was sent, its publisher's id, and its value."""
        if self._rcl_take is None:
            sender = id(self).to_bytes(GID_SIZE, 'big')
            return [(at, sender, message.data) for at, message in self._box.collect()]
        messages: list[tuple[float, bytes, bool]] = []
        value = ctypes.c_bool()
        info = _MessageInfo()
        with self._box.subscription.handle:
            for _ in range(_MOST_AT_ONCE):
                if self._rcl_take(self._pointer, ctypes.byref(value), ctypes.byref(info), None):
                    break
                sent = info.source_timestamp * 1e-9
                messages.append((sent, bytes(info.publisher_gid), value.value))
        return messages


def given_parameters(node: Node) -> list[str]:
    """The names of all parameters given at start-up, whether or not the node has them."""
    return list(getattr(node, '_parameter_overrides', ()))
