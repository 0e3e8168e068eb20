"""Compiling with numba. No other package imports it, and every use of its private parts is here.

| Private part | Where | Why it is worth the risk |
|---|---|---|
| The option `_nrt=False` | `kernels` | Counting references to arrays would take most of a kernel's time |
| A code library for helpers | `libraries` | Without it, the first compile takes twice as long |
| A code library for kernels | `libraries` | Without it, the annealer takes half as long again to compile |
| `get_call_template` | `libraries` | Without it, a helper is compiled again for each constant that it is given |
| Typing templates and `populate_array` | `structs` | A named tuple is copied into every call; a struct is one pointer |

numba's version is pinned for their sake. `tests/compiling` fails if one of them stops working.
"""
