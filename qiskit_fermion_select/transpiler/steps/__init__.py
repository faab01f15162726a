"""A circuit as a list of steps, and all that the passes share for working on it.

``step`` reads and writes the list. A ``block`` holds it, for a whole circuit or for one body of
its control flow, and ``step_pass`` takes a pass through every block. ``composites`` looks inside
gates, ``angles`` adds up angles that may hold parameters, ``rotations`` names the gates that
rotate about a Pauli, and ``multi_controlled`` builds NOTs with many controls up to a phase.

Words used here:

- A *step* is one instruction. It has a name only if it is known to be that gate of Qiskit's, as
  a user's gate may bear any name. Otherwise it is *opaque*.
- To *open* a step is to put its definition in its place. The *leaves* are the steps that are left
  when nothing more is to be opened. A gate is *closed* again if none of its leaves was edited.
- *Turns* are angles in units of pi/4: a T gate is one turn.
- A box is *sealed* if it has a duration or annotations.
"""
