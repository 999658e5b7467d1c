"""The models of the four texts on time lags."""

from ._declare import declare

# Haque, Advances in Applied Mathematical Biosciences 2(1), 1-16, 2011.
# The paper gives no values, so these are our own choice.
_HAQUE_PREDATOR = ("predator", "beta*exp(-delta*tau)*x(t - tau)*y(t - tau) - d*y")
_HAQUE = {
    "r": (1, 0.1, 3, "prey growth rate"),
    "beta": (0.2, 0.05, 1, "attack rate"),
    "d": (0.2, 0.05, 1, "predator death rate"),
    "delta": (0.2, 0, 0.5, "death rate during gestation"),
    "tau": (0, 0, 14, "gestation delay"),
}

gestation_exponential = declare({"x": ("prey", "r*x - beta*x*y"), "y": _HAQUE_PREDATOR}, **_HAQUE)

gestation_logistic = declare(
    {"x": ("prey", "r*x*(1 - x/K) - beta*x*y"), "y": _HAQUE_PREDATOR},
    K=(10, 1, 20, "carrying capacity"),
    **_HAQUE,
)

# International Journal of Bifurcation and Chaos 29(14), 1950195, 2019.
fear_refuge = declare(
    {
        "x": (
            "prey",
            "r*x/(1 + k*y) - r0*x - r1*x^2"
            " - alpha*(1 - theta)*x*y/((1 + a*(1 - theta)*x)*(1 + b*y))",
        ),
        "y": (
            "predator",
            "c*alpha*(1 - theta)*x(t - tau)*y(t - tau)"
            "/((1 + a*(1 - theta)*x(t - tau))*(1 + b*y(t - tau))) - delta0*y - delta1*y^2",
        ),
    },
    r=(3, 0.5, 6, "prey birth rate"),
    r0=(0.03, 0, 0.4, "prey death rate"),
    r1=(0.1, 0.02, 0.5, "competition among prey"),
    k=(30, 0, 50, "cost of fear"),
    theta=(0.3, 0, 1, "share of prey in the refuge"),
    a=(0.2, 0, 1, "handling time"),
    b=(0.01, 0, 1, "interference among predators"),
    alpha=(2, 0.5, 4, "attack rate"),
    c=(0.4, 0.1, 1, "conversion efficiency"),
    delta0=(0.5, 0.1, 1, "predator death rate"),
    delta1=(0.025, 0, 0.2, "competition among predators"),
    tau=(0, 0, 40, "gestation delay"),
)

# Panday, Samanta, Pal and Chattopadhyay, doi:10.1016/j.matcom.2019.12.015.
fear_delay = declare(
    {
        "x": ("prey", "x*(1 - x)/(1 + k*y(t - tau)) - a*x*y/(1 + b*x)"),
        "y": ("predator", "a*x*y/(1 + b*x) - d*y"),
    },
    a=(5, 1, 8, "attack rate"),
    b=(1, 0, 12, "saturation of the predator"),
    d=(0.4, 0.1, 1, "predator death rate"),
    k=(1, 0, 10, "level of fear"),
    tau=(0, 0, 100, "delay of the response to fear"),
)

# Kumar and Dubey, Computer Modeling in Engineering & Sciences 126(2), 505-547, 2021.
additional_food = declare(
    {
        "x": ("prey", "r*x*(1 - x/K) - alpha*(1 - A0)*x*y/(1 + a*x)"),
        "A": ("additional food", "lam*A0*y - beta*A - phi*A*y"),
        "y": (
            "predator",
            "c1*alpha*(1 - A0)*x(t - tau1)*y(t - tau1)/(1 + a*x(t - tau1))"
            " + c2*phi*A(t - tau2)*y(t - tau2) - d*y - e*y^2",
        ),
    },
    r=(3, 0.5, 5, "prey growth rate"),
    K=(70, 10, 100, "carrying capacity"),
    alpha=(0.3, 0.05, 1, "attack rate"),
    a=(0.07, 0, 0.3, "handling time"),
    A0=(0.5, 0, 1, "reliance on additional food"),
    lam=(2, 0, 4, "greatest supply rate of the food"),
    beta=(0.32, 0.05, 1, "decay rate of the food"),
    phi=(0.7, 0, 2, "rate at which the food is eaten"),
    c1=(0.4, 0.1, 1, "conversion efficiency of prey"),
    c2=(0.5, 0.1, 1, "conversion efficiency of the food"),
    d=(0.3, 0.01, 1, "predator death rate"),
    e=(0.02, 0.002, 0.1, "competition among predators"),
    tau1=(0, 0, 1, "gestation delay"),
    tau2=(0, 0, 2, "delay of the gain from the food"),
)
