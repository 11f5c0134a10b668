; The model and the first problem of the 2008 competition's sysAdmin. Its value is 484.754.
(define (domain network)
  (:requirements :adl :probabilistic-effects :rewards)
  (:predicates (running ?host) (feeds ?source ?host))
  (:action restart
    :parameters (?chosen)
    :effect (and
      (probabilistic 9/10 (running ?chosen))
      (forall (?host) (and
        (when (running ?host) (increase (reward) 1))
        (when (not (= ?host ?chosen)) (and
          (probabilistic 1/20 (not (running ?host)))
          (when (exists (?source) (and (feeds ?source ?host) (not (running ?source))))
            (probabilistic 1/5 (not (running ?host)))))))))))

(define (problem four)
  (:domain network)
  (:objects a b c d)
  (:init (feeds a b) (feeds b c) (feeds c d) (feeds d a) (feeds d b))
  (:goal (forall (?host) (running ?host)))
  (:goal-reward 500))
