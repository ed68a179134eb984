"""What every node shares: declared parameters, message building, and a loop that ends cleanly."""

import array
import importlib
import signal
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import rclpy
from rcl_interfaces import msg as interfaces
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from lsdd_ros.core.errors import InputError, printable
from lsdd_ros.core.settings import Declaration, Group
from lsdd_ros.messages.encoding import MessageBuilder
from lsdd_ros.parameters.nodes import AUTO, NODE_GROUPS, from_parameter

stopping = threading.Event()


@cache
def message_class(type_name: str) -> Any:
    """The class of a type such as std_msgs/msg/Bool."""
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError) as error:
        raise InputError(f"the message type {type_name} is not installed or sourced") from error


messages = MessageBuilder(
    lambda name, /, **fields: message_class(name)(**fields), lambda data: array.array("B", data)
)


class BaseNode(Node):
    """A node whose parameters are the settings of `NODE_GROUPS[name]`."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._groups = NODE_GROUPS[name]
        self._values: dict[str, Any] = {}
        for group in self._groups:
            for key, (default, declaration) in group.declarations().items():
                self._values[key] = self._declare(key, default, declaration)
            group.pick(self._values)
        self.add_on_set_parameters_callback(self._on_set)
        self.runner = SingleThreadedExecutor()
        self.runner.add_node(self)

    def _declare(self, key: str, default: Any, declaration: Declaration) -> Any:
        """Typing is dynamic, so that 2 will do for 2.0, and 'auto' can stand for no value."""
        descriptor = interfaces.ParameterDescriptor(
            description=declaration.meaning,
            additional_constraints=declaration.span(),
            read_only=not declaration.live,
            dynamic_typing=True,
        )
        if declaration.bounds:
            low, high = map(declaration.kind, declaration.bounds)
            limits = {"from_value": low, "to_value": high}
            if declaration.kind is int:
                descriptor.integer_range = [interfaces.IntegerRange(**limits)]
            else:
                descriptor.floating_point_range = [interfaces.FloatingPointRange(**limits)]
        try:
            declared = self.declare_parameter(key, AUTO if default is None else default, descriptor)
        except rclpy.exceptions.InvalidParameterValueException as error:
            raise InputError(f"{key} must be from {declaration.span()}") from error
        return from_parameter(declared.value, default, declaration)

    def _on_set(self, parameters: list[Any]) -> Any:
        values = dict(self._values)
        try:
            for group in self._groups:
                declarations = group.declarations()
                for each in parameters:
                    if each.name in declarations:
                        values[each.name] = from_parameter(each.value, *declarations[each.name])
                group.pick(values)
        except InputError as error:
            return interfaces.SetParametersResult(successful=False, reason=str(error))
        self._values = values
        self.reconfigure()
        return interfaces.SetParametersResult(successful=True)

    def settings(self, group: type[Group]) -> Group:
        return group.pick(self._values)

    def now_s(self) -> float:
        """By the node's clock, which is simulated under use_sim_time."""
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def reconfigure(self) -> None:
        """Called after a parameter has changed."""

    def step(self) -> None:
        """Do a short piece of work, or wait briefly for some."""
        self.runner.spin_once(timeout_sec=0.1)

    def close(self) -> None:
        """Finish, while ROS is still up."""


def run(make_node: Callable[[], BaseNode]) -> int:
    """Step a node until it is stopped. A refusal is one line and exit status 2."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
        try:
            while not stopping.is_set():
                node.step()
        finally:
            node.close()
            node.destroy_node()
    except (InputError, OSError) as error:
        name = make_node.__module__.rpartition(".")[2]
        print(f"{name}: {printable(str(error))}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0
