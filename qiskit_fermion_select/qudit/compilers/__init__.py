"""From a phase or a circuit to a circuit with few M gates.

``optimization`` cuts a circuit into *blocks* without H gates and hands each one's phase to
``synthesis``, which picks a method and checks its sum of cubes. ``routing`` turns the sum into
gates. The paper's methods are ``dam`` and ``exhaustive``.

The default, ``auto``, has ``bounds`` split the cubic into independent parts and bound their counts
from below. A part with a linear factor has a closed form in ``products``. Any other goes to
``peeling``, which removes a variable by taking away cubes until the slice along it is zero. Or it
removes two by emptying their *pencil*, all combinations of their two slices, where one cube can
serve both (``pencil``). ``exhaustive`` then searches small parts for anything shorter.
"""
