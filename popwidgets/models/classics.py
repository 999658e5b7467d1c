"""The textbook models. Their values are our own choice."""

from ._declare import declare

malthus = declare({"x": ("population", "r*x")}, r=(0.5, -1, 1, "growth rate"))

logistic = declare(
    {"x": ("population", "r*x*(1 - x/K)")},
    r=(1, 0.1, 3, "growth rate"),
    K=(10, 1, 20, "carrying capacity"),
)

lotka_volterra = declare(
    {"x": ("prey", "r*x - a*x*y"), "y": ("predator", "c*a*x*y - d*y")},
    r=(1, 0.1, 3, "prey growth rate"),
    a=(1, 0.1, 3, "attack rate"),
    c=(1, 0.1, 1, "conversion efficiency"),
    d=(1, 0.1, 3, "predator death rate"),
)

leslie_gower = declare(
    {"x": ("prey", "r*x*(1 - x/K) - a*x*y"), "y": ("predator", "s*y*(1 - y/(n*x))")},
    r=(1, 0.1, 3, "prey growth rate"),
    K=(10, 1, 20, "carrying capacity"),
    a=(0.5, 0.1, 2, "attack rate"),
    s=(0.2, 0.05, 2, "predator growth rate"),
    n=(0.5, 0.1, 2, "predators that one prey supports"),
)

rosenzweig_macarthur = declare(
    {
        "x": ("prey", "r*x*(1 - x/K) - a*x*y/(1 + a*h*x)"),
        "y": ("predator", "c*a*x*y/(1 + a*h*x) - d*y"),
    },
    r=(1, 0.1, 3, "prey growth rate"),
    K=(3, 0.5, 8, "carrying capacity"),
    a=(1, 0.1, 3, "attack rate"),
    h=(0.5, 0, 1, "handling time"),
    c=(0.6, 0.1, 1, "conversion efficiency"),
    d=(0.4, 0.1, 1, "predator death rate"),
)
