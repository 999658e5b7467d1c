"""The models of chapters 2 to 6 of Anshu's PhD thesis (BITS Pilani, 2024).

Where a chapter has no single baseline, the comment names the figure that the values follow.
"""

from ._declare import declare

# Eq. (2.3); kinetics of Fig. 2.5(a), diffusion of Fig. 2.15(c).
hunting_cooperation = declare(
    {
        "x": ("prey", "x*(r/(1 + k*alpha1*y) - r0 - r1*x - (alpha0 + alpha1*y)*y)"),
        "y": ("predator", "y*(c*(alpha0 + alpha1*y)*x - (gamma + delta*y)/(1 + y))"),
    },
    {"x": "D1", "y": "D2"},
    r=(3, 1, 4, "prey birth rate"),
    r0=(2, 0, 2.8, "prey death rate"),
    r1=(0.2, 0.05, 0.5, "competition among prey"),
    k=(0.25, 0, 1, "level of fear"),
    alpha0=(0.5, 0, 1, "attack rate of a lone predator"),
    alpha1=(0.5, 0, 3, "hunting cooperation"),
    c=(0.5, 0.1, 1, "conversion efficiency"),
    gamma=(0.5, 0.05, 1, "predator death rate when rare"),
    delta=(0.8, 0.5, 2, "predator death rate when crowded"),
    D1=(1, 0.05, 2, "prey diffusion"),
    D2=(0.01, 0.0001, 0.2, "predator diffusion"),
)

# Eq. (3.2); kinetics of Fig. 3.4(a), diffusion of Fig. 3.16.
leslie_gower_refuge = declare(
    {
        "x": (
            "prey",
            "x*(r/(1 + k*y(t - tau)) - r0 - r1*x - alpha*(1 - beta*y)*y/(a + (1 - beta*y)*x))",
        ),
        "y": ("predator", "y*(mu - c*y/(a + (1 - beta*y)*x))"),
    },
    {"x": "D1", "y": "D2"},
    r=(3, 1, 6, "prey birth rate"),
    r0=(0.5, 0, 1.5, "prey death rate"),
    r1=(0.2, 0.05, 1, "competition among prey"),
    k=(0.5, 0, 2, "level of fear"),
    alpha=(3.5, 0.5, 5, "attack rate"),
    beta=(0.7, 0, 1, "refuge per predator"),
    a=(0.4367, 0.05, 1, "half-saturation density"),
    mu=(0.3, 0.05, 1.5, "predator growth rate"),
    c=(0.5, 0.1, 1, "predator crowding"),
    tau=(0, 0, 2, "delay of the response to fear"),
    D1=(0.1, 0.01, 1, "prey diffusion"),
    D2=(4, 0.1, 10, "predator diffusion"),
)

# Eq. (4.4); kinetics of Fig. 4.5(a), diffusion of Fig. 4.13.
variable_capacity = declare(
    {
        "x": ("prey", "x*(1 - x/(1 + beta*x(t - tau1))) - m*x*y/(b + x)"),
        "y": ("predator", "c*m*x(t - tau2)*y(t - tau2)/(b + x(t - tau2)) - gamma0*y - gamma1*y^2"),
    },
    {"x": "Dx", "y": "Dy"},
    m=(2, 0.5, 4, "attack rate"),
    b=(0.3, 0.1, 1, "half-saturation density"),
    c=(0.25, 0.1, 1, "conversion efficiency"),
    gamma0=(0.2, 0.02, 0.5, "predator death rate"),
    gamma1=(0.3, 0, 1, "competition among predators"),
    beta=(0.45, -3, 0.95, "effect of prey on their capacity"),
    tau1=(0, 0, 100, "delay of the effect on capacity"),
    tau2=(0, 0, 20, "gestation delay"),
    Dx=(0.005, 0.0005, 0.05, "prey diffusion"),
    Dy=(1, 0.1, 10, "predator diffusion"),
)

# Eq. (5.5) and Table 5.1; diffusion of Fig. 5.9(c).
allee_cannibalism = declare(
    {
        "U": ("prey", "r*U^2/(U + theta)*(1 - U/k) - c1*U*P/(h + U + beta*P)"),
        "P": ("predator", "(c1*c2*U*P - c1*beta*alpha*P^2)/(h + U + beta*P) - delta*P"),
    },
    [["dU", "d1"], ["d2", "dP"]],
    r=(2, 0.5, 4, "prey growth rate"),
    k=(14, 2, 20, "carrying capacity"),
    c1=(1.5, 0.5, 3, "attack rate"),
    c2=(0.8, 0.1, 1, "conversion efficiency"),
    delta=(0.06, 0.01, 0.3, "predator death rate"),
    h=(3, 0.5, 10, "half-saturation density"),
    alpha=(0.5, 0, 1, "uptake effect of cannibalism"),
    theta=(14, 0.1, 16, "strength of the Allee effect"),
    beta=(2, 0.1, 2.5, "preference for cannibalism"),
    dU=(0.01, 0.001, 0.05, "prey diffusion"),
    dP=(0.1, 0.01, 0.5, "predator diffusion"),
    d1=(0, 0, 0.02, "prey flight from predators"),
    d2=(0, 0, 0.16, "predator drift away from prey"),
)

# Eq. (6.2) and Table 6.1; diffusion of Fig. 6.11(c).
carry_over = declare(
    {
        "u": (
            "prey",
            "r*u*(1 + c*u)/(1 + c*u + f*v) - r0*u - r1*u^2 - q*alpha*(1 - m)*u*v/(a + q*(1 - m)*u)",
        ),
        "v": ("predator", "s*v*(1 - beta*v/(q*alpha*(1 - m)*u + (1 - q)*alpha_A*q_A))"),
    },
    [["d11", "d12"], ["d21", "d22"]],
    r=(3.5, 1, 5, "prey birth rate"),
    r0=(0.5, 0, 1, "prey death rate"),
    s=(0.2, 0.05, 1, "predator growth rate"),
    f=(0.05, 0, 5, "level of fear"),
    c=(0.6, 0, 1, "carry-over effect"),
    r1=(0.03, 0.01, 0.2, "competition among prey"),
    q=(0.3, 0.05, 0.95, "preference for prey"),
    alpha=(2, 0.5, 4, "attack rate"),
    a=(1, 0.2, 3, "half-saturation density"),
    beta=(1, 0.2, 3, "predator crowding"),
    alpha_A=(1, 0.1, 25, "energy in the additional food"),
    q_A=(1.7, 0.1, 3, "density of the additional food"),
    m=(0.6, 0, 1, "share of prey in the refuge"),
    d11=(0.01, 0.0001, 0.1, "prey diffusion"),
    d12=(0, 0, 0.1, "prey flight from predators"),
    d21=(0, -1, 0.5, "predator drift away from prey"),
    d22=(1, 0.1, 3, "predator diffusion"),
)
