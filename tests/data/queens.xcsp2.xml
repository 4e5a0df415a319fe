<instance>
  <presentation name="three of four queens" maxConstraintArity="2" format="XCSP 2.1"/>
  <domains nbDomains="1">
    <domain name="rows" nbValues="4">1..4</domain>
  </domains>
  <variables nbVariables="3">
    <variable name="A" domain="rows"/>
    <variable name="B" domain="rows"/>
    <variable name="C" domain="rows"/>
  </variables>
  <relations nbRelations="1">
    <relation name="adjacent" arity="2" nbTuples="6" semantics="conflicts">1 2|2 1|2 3|3 2|3 4|4 3</relation>
  </relations>
  <predicates nbPredicates="1">
    <predicate name="apart">
      <parameters>int X int Y int D</parameters>
      <expression><functional>ne(abs(sub(X,Y)),D)</functional></expression>
    </predicate>
  </predicates>
  <constraints nbConstraints="4">
    <constraint name="rows" arity="3" scope="A B C" reference="global:allDifferent"/>
    <constraint name="ab" arity="2" scope="A B" reference="adjacent"/>
    <constraint name="bc" arity="2" scope="B C" reference="adjacent"/>
    <constraint name="ac" arity="2" scope="A C" reference="apart"><parameters>A C 2</parameters></constraint>
  </constraints>
</instance>
